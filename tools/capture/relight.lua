-- A Wireshark dissector for what Relight adds to LMP (RFC 4204). docs/wire.md has the layouts.
--
--     tshark -X lua_script:relight.lua -r lab.pcap
--
-- It takes over UDP port 701. A standard message goes to Wireshark's own LMP dissector first, and this one
-- then adds our objects and the authentication trailer.

-- luacheck: read globals Proto ProtoField ProtoExpert DissectorTable base expert

local relight = Proto("relight", "Relight extensions to LMP")
local lmp = DissectorTable.get("udp.port"):get_dissector(701)

local HEADER_SIZE = 8
local OBJECT_HEADER_SIZE = 4
local TRAILER_CLASS = 255

local message_names = {
    [244] = "FaultNotify",
    [245] = "FaultNotifyAck",
    [246] = "RecordSync",
    [247] = "RecordSyncAck",
    [248] = "Challenge",
    [249] = "GrantState",
    [250] = "GrantStateAck",
}
local kinds = { "link", "channel", "neighbour", "lightpath", "drain", "drill", "staged plan", "active plan", "fabric" }
kinds[20], kinds[21] = "MELG claim", "MELG consent"
local words = { "grant", "recall", "query", "returned", "in use" }
local conditions = { "ok", "degraded", "failed", "recovering", "other plan", "commanded" }
local statuses = { "Signal Okay", "Signal Degrade", "Signal Fail" }

local fields = {
    type = ProtoField.uint8("relight.type", "Message type", base.DEC, message_names),
    down = ProtoField.bool("relight.control_channel_down", "ControlChannelDown", 8, nil, 0x01),
    restart = ProtoField.bool("relight.restart", "LMP Restart", 8, nil, 0x02),
    length = ProtoField.uint16("relight.length", "Length"),

    message_id = ProtoField.uint32("relight.message_id", "Message_Id"),
    message_id_ack = ProtoField.uint32("relight.message_id_ack", "Message_Id acknowledged"),
    node_id = ProtoField.ipv4("relight.node_id", "Reporting node"),
    link_id = ProtoField.uint32("relight.link_id", "Link_Id"),
    interface_id = ProtoField.uint32("relight.interface_id", "Interface_Id", base.HEX),
    status = ProtoField.uint32("relight.status", "Status", base.DEC, statuses, 0x3fffffff),
    ttl = ProtoField.uint8("relight.ttl", "Hops left"),
    travelled = ProtoField.uint32("relight.travelled", "Travelled (us)"),
    fault_id = ProtoField.uint16("relight.fault_id", "FaultId"),

    plan = ProtoField.bytes("relight.plan", "Plan"),
    sender = ProtoField.bytes("relight.sender", "Sender's incarnation"),
    receiver = ProtoField.bytes("relight.receiver", "Receiver's incarnation"),
    te_link = ProtoField.uint32("relight.offer.te_link", "Rides in link"),
    config_id = ProtoField.uint32("relight.offer.config_id", "Latest Config"),
    sync_end = ProtoField.bool("relight.sync.end", "End", 32, nil, 0x01),
    caught_up = ProtoField.bool("relight.sync.caught_up", "Caught up", 32, nil, 0x02),
    ask = ProtoField.bool("relight.sync.ask", "Ask", 32, nil, 0x04),

    origin = ProtoField.ipv4("relight.record.origin", "Origin"),
    kind = ProtoField.uint8("relight.record.kind", "Kind", base.DEC, kinds),
    condition = ProtoField.uint8("relight.record.condition", "Condition", base.DEC, conditions),
    id = ProtoField.uint32("relight.record.id", "Id"),
    channel = ProtoField.uint32("relight.record.channel", "Channel"),
    epoch = ProtoField.uint32("relight.record.epoch", "Epoch"),
    sequence = ProtoField.uint32("relight.record.sequence", "Sequence"),
    clock = ProtoField.uint64("relight.record.clock", "Clock"),
    argument = ProtoField.uint64("relight.record.argument", "Argument", base.HEX),

    sender_meeting = ProtoField.uint32("relight.meeting.sender", "Sender's meeting"),
    receiver_meeting = ProtoField.uint32("relight.meeting.receiver", "Receiver's meeting"),
    grant_channel = ProtoField.uint16("relight.grant.channel", "Channel"),
    word = ProtoField.uint8("relight.grant.word", "Word", base.DEC, words),
    answers = ProtoField.uint32("relight.grant.answers", "Answers Message_Id"),
    label = ProtoField.bytes("relight.grant.label", "Label"),

    key = ProtoField.uint32("relight.authentication.key", "Key"),
    session = ProtoField.bytes("relight.authentication.session", "Session"),
    number = ProtoField.uint64("relight.authentication.number", "Number"),
    challenge = ProtoField.bytes("relight.authentication.challenge", "Challenge"),
    echo = ProtoField.bytes("relight.authentication.echo", "Echo"),
    mac = ProtoField.bytes("relight.authentication.mac", "MAC"),
}
relight.fields = fields

local malformed = ProtoExpert.new("relight.malformed", "Malformed", expert.group.MALFORMED, expert.severity.ERROR)
local unknown = ProtoExpert.new("relight.unknown", "Unknown object", expert.group.UNDECODED, expert.severity.NOTE)
relight.experts = { malformed, unknown }

local function summarise_record(body)
    local kind = kinds[body(4, 1):uint()] or "subject"
    local id = kind == "neighbour" and tostring(body(8, 4):ipv4()) or string.format("%.0f", body(8, 4):uint())
    if kind == "channel" then
        id = string.format("%s/%.0f", id, body(12, 4):uint())
    end
    local condition = conditions[body(5, 1):uint()] or "changed"
    return string.format(" [%s: %s %s %s]", tostring(body(0, 4):ipv4()), kind, id, condition)
end

-- By "class/C-Type". Each entry is a field, its offset in the body, and its size. A body that `repeats` has any
-- number of such parts.
local layouts = {
    ["2/1"] = { name = "LOCAL_NODE_ID", size = 4, standard = true, { "node_id", 0, 4 } },
    ["3/5"] = { name = "LOCAL_LINK_ID", size = 4, standard = true, { "link_id", 0, 4 } },
    ["5/1"] = { name = "MESSAGE_ID", size = 4, standard = true, { "message_id", 0, 4 } },
    ["5/2"] = { name = "MESSAGE_ID_ACK", size = 4, standard = true, { "message_id_ack", 0, 4 } },
    ["13/3"] = { name = "CHANNEL_STATUS", size = 8, standard = true, { "interface_id", 0, 4 }, { "status", 4, 4 } },
    ["6/120"] = {
        name = "OFFER", size = 32,
        { "sender", 0, 8 }, { "receiver", 8, 8 }, { "plan", 16, 8 }, { "te_link", 24, 4 }, { "config_id", 28, 4 },
    },
    ["7/120"] = { name = "HELLO_ENDS", size = 16, { "sender", 0, 8 }, { "receiver", 8, 8 } },
    ["250/1"] = { name = "TTL", size = 4, { "ttl", 0, 1 } },
    ["250/2"] = { name = "TRAVELLED", size = 4, { "travelled", 0, 4 } },
    ["251/1"] = { name = "FAULT_ID", size = 4, { "fault_id", 2, 2 } },
    ["252/1"] = {
        name = "RECORD", size = 40, summarise = summarise_record,
        { "origin", 0, 4 }, { "kind", 4, 1 }, { "condition", 5, 1 }, { "id", 8, 4 }, { "channel", 12, 4 },
        { "epoch", 16, 4 }, { "sequence", 20, 4 }, { "clock", 24, 8 }, { "argument", 32, 8 },
    },
    ["252/2"] = {
        name = "GRANTS", size = 16, repeats = true,
        { "grant_channel", 0, 2 }, { "word", 2, 1 }, { "answers", 4, 4 }, { "label", 8, 8 },
    },
    ["253/1"] = { name = "PLAN", size = 8, { "plan", 0, 8 } },
    ["254/1"] = {
        name = "SYNC", size = 20,
        { "sender", 0, 8 }, { "receiver", 8, 8 }, { "sync_end", 16, 4 }, { "caught_up", 16, 4 }, { "ask", 16, 4 },
    },
    ["254/2"] = {
        name = "MEETING", size = 24,
        { "sender", 0, 8 }, { "receiver", 8, 8 }, { "sender_meeting", 16, 4 }, { "receiver_meeting", 20, 4 },
    },
    ["255/1"] = {
        name = "Authentication", size = 52,
        { "key", 0, 4 }, { "session", 4, 8 }, { "number", 12, 8 }, { "challenge", 20, 8 }, { "echo", 28, 8 },
        { "mac", 36, 16 },
    },
}

local function add_object(object, layout, pinfo, tree)
    local branch = tree:add(object, layout.name)
    local size = object:len() - OBJECT_HEADER_SIZE
    if size % layout.size ~= 0 or (size ~= layout.size and not layout.repeats) then
        branch:add_proto_expert_info(malformed, "The object has the wrong size for its type")
        return
    end

    for offset = OBJECT_HEADER_SIZE, object:len() - layout.size, layout.size do
        local body = object(offset, layout.size)
        for _, entry in ipairs(layout) do
            branch:add(fields[entry[1]], body(entry[2], entry[3]))
        end
        if layout.summarise then
            pinfo.cols.info:append(layout.summarise(body))
        end
    end
end

-- The trailer has an object's header, so one walk serves for both.
local function add_objects(tvb, is_ours, pinfo, tree)
    local length = tvb(4, 2):uint()
    local offset = HEADER_SIZE
    while offset < tvb:len() do
        local left = (offset < length and length or tvb:len()) - offset
        local size = left >= OBJECT_HEADER_SIZE and tvb(offset + 2, 2):uint() or 0
        local fits = size >= OBJECT_HEADER_SIZE and size <= left
        if not fits or (offset >= length and tvb(offset + 1, 1):uint() ~= TRAILER_CLASS) then
            tree:add_proto_expert_info(malformed, "An object's length is wrong, or stray bytes follow the message")
            return
        end

        local object = tvb(offset, size)
        local layout = layouts[string.format("%d/%d", object(1, 1):uint(), object(0, 1):uint() % 128)]
        if layout and (is_ours or not layout.standard) then
            add_object(object, layout, pinfo, tree)
        elseif is_ours then
            tree:add(object, "Unknown object"):add_proto_expert_info(unknown)
        end
        offset = offset + size
    end
end

function relight.dissector(tvb, pinfo, root)
    local length = tvb:len() >= HEADER_SIZE and tvb(4, 2):uint() or 0
    if length < HEADER_SIZE or length > tvb:len() then
        pinfo.cols.protocol = "LMP"
        root:add(relight, tvb()):add_proto_expert_info(malformed, "The message's length is wrong, or it is cut short")
        return
    end

    local name = message_names[tvb(3, 1):uint()]
    if not name then
        lmp:call(tvb(0, length):tvb(), pinfo, root)
    end

    local tree = root:add(relight, tvb())
    if name then
        pinfo.cols.protocol = "LMP"
        pinfo.cols.info = name
        tree:add(fields.down, tvb(2, 1))
        tree:add(fields.restart, tvb(2, 1))
        tree:add(fields.type, tvb(3, 1))
        tree:add(fields.length, tvb(4, 2))
    end
    add_objects(tvb, name ~= nil, pinfo, tree)
end

DissectorTable.get("udp.port"):add(701, relight)

/*
 * The interlock, for the model checker spin. `make test-model` checks it. docs/promise.md explains the rules.
 *
 *        link 0          link 1        Each link has one channel. While all is well, flow 2 runs from A to B
 *    A ----------> B ----------> C     and flow 3 from B to C. During a fault, flow 1 takes both channels.
 *
 * Anything that reaches an agent, and any move of a mirror, may be put off for any time.
 * That covers a lost message that is repeated, a late or stopped agent,
 * a node that has not heard of the fault, and a slow or stuck mirror. Besides, a copy of a message may be
 * delivered at any later time, an agent may restart, and a node may take its neighbour for an earlier run.
 *
 * It asserts that no receiver sees foreign light, that every run ends, and that it ends with all receivers lit.
 * With -DDROP=NAME one rule is left out, and spin must find foreign light.
 */

#define CONNECT_UNDER_GRANT   1  /* an input is connected only under a grant */
#define CONNECT_UNDER_PROMISE 2  /* an output is fed only with the flow that it is promised to */
#define GRANT_AFTER_RETURN    3  /* the last grant must have come back */
#define GRANT_AFTER_RELEASE   4  /* other light must be confirmed gone */
#define GRANT_AFTER_DRAIN     5  /* and must have left the fibre */
#define RETURN_AFTER_RELEASE  6  /* a grant is returned only when its connection is confirmed gone */
#define START_OUTSTANDING     7  /* after a start, every output may have been granted */
#define START_MOVING          8  /* and any mirror may still be letting go */
#define NEWER_MESSAGE         9  /* an older message does not replace a newer one */
#define ANSWER_TO_QUESTION    10 /* an answer names its question */
#define SAME_MEETING          11 /* a message names the receiver's present meeting */

#ifndef DROP
#define DROP 0
#endif
#define KEEPS(rule) (DROP != rule)

/* How much may go wrong in one run. */
#ifndef CHANGES
#define CHANGES 2  /* the fault comes and goes */
#endif
#ifndef RESTARTS
#define RESTARTS 1
#endif
#ifndef COPIES
#define COPIES 1
#endif

mtype = { unknown, queried, idle, inherited, granted, recalled, grant, recall, query, returned, in_use };

/* The seven connections. A port is a link, or CLIENT. */
#define CLIENT 2
#define NODE(c) (c < 2 -> 0 : (c < 5 -> 1 : 2))
#define FLOW(c) (c == 1 || c == 3 -> 2 : (c == 4 || c == 6 -> 3 : 1))
#define IN(c)   (c == 2 || c == 3 -> 0 : (c > 4 -> 1 : CLIENT))
#define OUT(c)  (c < 2 -> 0 : (c == 2 || c == 4 -> 1 : CLIENT))

/* ---- The plant */
bool told[7];      /* what each fabric was told */
bool beam[7];      /* and how its mirrors stand */
byte arriving[3];  /* the light at the far end of each link */

#define LIGHT(c)   (beam[c] -> (IN(c) == CLIENT -> FLOW(c) : arriving[IN(c)]) : 0)
#define LEAVING(l) (l == 0 -> LIGHT(0) + LIGHT(1) : LIGHT(2) + LIGHT(4))
#define SAFE(c)    (LIGHT(c) == 0 || LIGHT(c) == FLOW(c))

/* ---- The agents */
bool fault;
bool heard_of_fault[3];
byte run_of[3];
bool forgotten[7];  /* commanded by an earlier run */

typedef Message {
    mtype word;
    byte label, id, sender_run, receiver_run, sender_meeting, receiver_meeting
};

/* End 2l is upstream on link l, and end 2l + 1 downstream. */
typedef End {
    byte their_run, our_meeting, their_meeting;
    mtype word;   /* what it is saying */
    byte said;    /* about which flow */
    byte id       /* upstream: its message. Downstream: the last that it heard. */
};
End end[4];
#define AT(e)   ((e + 1) / 2)
#define PEER(e) (e ^ 1)

mtype promise[3];
byte promised[3];
byte held[3];
mtype open[2];

Message copy;
byte copy_for;
byte changes, restarts, copies;
bool mistaken, foreign_light, dark;
hidden Message m;
hidden byte i;

#define WANTS(c)     (heard_of_fault[NODE(c)] == (FLOW(c) == 1))
#define WANTED(l)    (heard_of_fault[l] -> 1 : l + 2)
#define LABEL_IN(c)  (IN(c) == CLIENT -> FLOW(c) : held[IN(c)])
#define LABEL_OUT(c) (OUT(c) == CLIENT -> FLOW(c) : promised[OUT(c)])
#define FEEDS(c, rule) (told[c] || (beam[c] && KEEPS(rule) && (KEEPS(START_MOVING) || !forgotten[c])))

/* ---- Rule 1 */
#define MAY_CONNECT(c) ((!KEEPS(CONNECT_UNDER_GRANT) || LABEL_IN(c) == FLOW(c)) && \
    (!KEEPS(CONNECT_UNDER_PROMISE) || OUT(c) == CLIENT || \
     (promised[OUT(c)] == FLOW(c) && promise[OUT(c)] != recalled)))

/* ---- Rule 2 */
#define CLEAN(c, l) (!FEEDS(c, GRANT_AFTER_RELEASE) || LABEL_IN(c) == WANTED(l))
#define DRAINED(l)  (!KEEPS(GRANT_AFTER_DRAIN) || arriving[l] == LEAVING(l) || arriving[l] == 0 || arriving[l] == WANTED(l))
#define MAY_GRANT(l, one, other) (promise[l] != granted && CLEAN(one, l) && CLEAN(other, l) && DRAINED(l) && \
    (promise[l] == idle || promised[l] == WANTED(l) || (!KEEPS(GRANT_AFTER_RETURN) && promise[l] == recalled)))

/* ---- Rule 3 */
#define COUNTED_ON(c) (FEEDS(c, RETURN_AFTER_RELEASE) && (OUT(c) == CLIENT || promise[OUT(c)] != idle))
#define IN_USE(l, one, other) (held[l] != 0 -> held[l] : (told[one] -> LABEL_OUT(one) : (told[other] -> LABEL_OUT(other) : 0)))

inline ask(l, state, what) {
    promise[l] = state; end[2 * l].word = what; end[2 * l].said = promised[l]; end[2 * l].id++
}

inline answer(l, what, flow) {
    end[2 * l + 1].word = what; end[2 * l + 1].said = flow; open[l] = 0
}

/* ---- Messages */
inline write(message, e) {
    message.word = end[e].word; message.label = end[e].said; message.id = end[e].id;
    message.sender_run = run_of[AT(e)]; message.receiver_run = end[e].their_run;
    message.sender_meeting = end[e].our_meeting; message.receiver_meeting = end[e].their_meeting
}

inline say_all_again(e) {
    if
    :: e % 2 == 0 -> end[e].id = end[e].id + (end[e].word != 0)
    :: else -> end[e].id = 0; end[e].word = 0; end[e].said = 0; open[e / 2] = 0
    fi
}

inline meet(e, which) {
    end[e].their_run = which; end[e].our_meeting++; end[e].their_meeting = 0; say_all_again(e)
}

#define ADDRESSED(e, s, r)   (s == end[e].their_run && r == run_of[AT(e)])
#define CURRENT(e, s, r)     (!KEEPS(SAME_MEETING) || (s == end[e].their_meeting && r == end[e].our_meeting))
#define NEWS(e, w, number) (w != 0 && (e % 2 == 1 -> number > end[e].id : \
    number == end[e].id && (end[e].word == query || (end[e].word == recall && w == returned))))

inline take(e, message) {
    if
    :: ADDRESSED(e, message.sender_run, message.receiver_run) ->
        if
        :: message.sender_meeting > end[e].their_meeting -> end[e].their_meeting = message.sender_meeting; say_all_again(e)
        :: else
        fi;
        if
        :: CURRENT(e, message.sender_meeting, message.receiver_meeting) && (NEWS(e, message.word, message.id) ||
           (!KEEPS(NEWER_MESSAGE) && e % 2 == 1 && message.word != 0) ||
           (!KEEPS(ANSWER_TO_QUESTION) && e % 2 == 0 && NEWS(e, message.word, end[e].id))) ->
            if
            :: e % 2 == 1 ->
                end[e].id = message.id; end[e].word = 0; end[e].said = 0;
                open[e / 2] = (message.word == grant -> 0 : message.word);
                held[e / 2] = (message.word == grant -> message.label : held[e / 2])
            :: else ->
                promise[e / 2] = (message.word == returned -> idle : inherited);
                promised[e / 2] = message.label; end[e].word = 0; end[e].said = 0
            fi
        :: else
        fi
    :: else
    fi
}

inline start_end(e) {
    end[e].their_run = 0; end[e].our_meeting = 0; end[e].their_meeting = 0; end[e].word = 0; end[e].said = 0; end[e].id = 0;
    if
    :: e % 2 == 0 -> promise[e / 2] = (KEEPS(START_OUTSTANDING) -> unknown : idle); promised[e / 2] = 0
    :: else -> held[e / 2] = 0; open[e / 2] = 0
    fi
}

/* ---- What an agent does at once, on whatever it has just heard */
#define SWITCH(c) \
    :: told[c] && (!WANTS(c) || (IN(c) != CLIENT && open[IN(c)] == recall && held[IN(c)] == 0)) -> told[c] = false \
    :: !told[c] && WANTS(c) && MAY_CONNECT(c) -> told[c] = true; forgotten[c] = false

#define INTERLOCK(l, feed1, feed2, target1, target2) \
    :: promise[l] == unknown -> ask(l, queried, query) \
    :: (promise[l] == granted || promise[l] == inherited) && promised[l] != WANTED(l) -> ask(l, recalled, recall) \
    :: MAY_GRANT(l, feed1, feed2) -> promised[l] = WANTED(l); ask(l, granted, grant) \
    :: open[l] == query && IN_USE(l, target1, target2) != 0 -> i = IN_USE(l, target1, target2); answer(l, in_use, i) \
    :: open[l] != 0 && !COUNTED_ON(target1) && !COUNTED_ON(target2) -> held[l] = 0; answer(l, returned, 0)

/* ---- What may happen next, or at any later time */
#define MIRROR(c) \
    :: d_step { beam[c] && !told[c] -> beam[c] = false; forgotten[c] = false } \
    :: d_step { told[c] && !beam[c] -> \
        for (i : 0 .. 6) { \
            beam[i] = beam[i] && !((IN(i) == IN(c) && IN(c) != CLIENT) || (OUT(i) == OUT(c) && OUT(c) != CLIENT)) \
        }; \
        beam[c] = true }

#define FIBRE(l) :: d_step { arriving[l] != LEAVING(l) -> arriving[l] = LEAVING(l) }

/* A message is repeated until it has had its effect. */
#define MESSAGES(e) \
    :: d_step { end[e].their_run != run_of[AT(PEER(e))] -> meet(e, run_of[AT(PEER(e))]) } \
    :: d_step { ADDRESSED(e, run_of[AT(PEER(e))], end[PEER(e)].their_run) && \
                (end[PEER(e)].our_meeting > end[e].their_meeting || \
                 (CURRENT(e, end[PEER(e)].our_meeting, end[PEER(e)].their_meeting) && \
                  NEWS(e, end[PEER(e)].word, end[PEER(e)].id))) -> write(m, PEER(e)); take(e, m) } \
    :: d_step { copies < COPIES && copy.word == 0 && end[PEER(e)].word != 0 -> \
                copies++; copy_for = e; write(copy, PEER(e)) } \
    :: d_step { copy.word != 0 && copy_for == e -> take(e, copy); \
                copy.word = 0; copy.label = 0; copy.id = 0; copy.sender_run = 0; copy.receiver_run = 0; \
                copy.sender_meeting = 0; copy.receiver_meeting = 0; copy_for = 0 } \
    :: d_step { !mistaken && copy.word != 0 && copy_for == e && end[e].their_run > copy.sender_run -> \
                mistaken = true; meet(e, copy.sender_run) }

#define AGENT(n) \
    :: d_step { heard_of_fault[n] != fault -> heard_of_fault[n] = fault } \
    :: d_step { restarts < RESTARTS -> restarts++; run_of[n]++; \
        for (i : 0 .. 6) { \
            forgotten[i] = forgotten[i] || (!KEEPS(START_MOVING) && NODE(i) == n && beam[i] && !told[i]) \
        }; \
        if :: n > 0 -> start_end((2 * n + 3) % 4) :: else fi; \
        if :: n < 2 -> start_end((2 * n) % 4) :: else fi; \
        skip }

/* The network starts at rest, with flows 2 and 3 lit. */
inline begin() {
    for (i : 0 .. 3) {
        end[i].their_run = 1; end[i].our_meeting = 1; end[i].their_meeting = 1; end[i].id = 1; run_of[AT(i)] = 1
    };
    for (i : 0 .. 1) {
        promise[i] = granted; promised[i] = i + 2; held[i] = i + 2; arriving[i] = i + 2;
        end[2 * i].word = grant; end[2 * i].said = i + 2
    };
    for (i : 0 .. 6) { told[i] = WANTS(i); beam[i] = told[i] };
    skip
}

active proctype network() {
    d_step { begin() };

accept_no_endless_run:
    do
    :: atomic {
        if
        :: d_step { changes < CHANGES -> changes++; fault = !fault }
        MIRROR(0) MIRROR(1) MIRROR(2) MIRROR(3) MIRROR(4) MIRROR(5) MIRROR(6)
        FIBRE(0) FIBRE(1)
        MESSAGES(0) MESSAGES(1) MESSAGES(2) MESSAGES(3)
        AGENT(0) AGENT(1) AGENT(2)
        fi;
        d_step {
            do
            SWITCH(0) SWITCH(1) SWITCH(2) SWITCH(3) SWITCH(4) SWITCH(5) SWITCH(6)
            INTERLOCK(0, 0, 1, 2, 3) INTERLOCK(1, 2, 4, 5, 6)
            :: else -> break
            od;
            foreign_light = !(SAFE(3) && SAFE(5) && SAFE(6));
            assert(!foreign_light)
        }
    }
    :: timeout -> break
    od;

    dark = !(fault -> LIGHT(5) == 1 : LIGHT(3) == 2 && LIGHT(6) == 3);
    assert(!dark || DROP != 0)
}

// A scenario may last minutes, and what matters in it takes milliseconds. So a run is shown as episodes:
// stretches of time with a long quiet between them.

const quietBeforeAnAct = 50000;

/** For each table of a run, the column that says when. */
const timeColumns = {
    acts: 'at',
    detections: 'at',
    hearings: 'at',
    moves: 'commanded',
    switches: 'fired',
    restored: 'at',
};

function happeningsOf(run) {
    const happenings =
        Object.entries(timeColumns)
            .flatMap(([kind, column]) => records(run[kind]).map((what) => ({kind, what, at: what[column]})));
    return happenings.sort((a, b) => a.at - b.at);
}

/** When all that it set going has come about. */
function endOf({at, what}) { return what.settled ?? at; }

function episodeOf(happenings, network) {
    const noHappenings = () => Object.fromEntries(Object.keys(timeColumns).map((kind) => [kind, []]));
    const all = noHappenings();
    const byNode = network.nodes.map(noHappenings);
    for (const {kind, what} of happenings) {
        all[kind].push(what);
        byNode[what.node]?.[kind].push(what);
    }

    const from = happenings[0]?.at ?? 0;
    const allowed = network.hold_off + network.bound;
    const bound = all.detections.length > 0 ? all.detections[0].at + allowed : undefined;
    const last = greatest([from + 1000, bound ?? from, ...happenings.map(endOf)]);
    const heardAt = byNode.map((own) => least([...own.detections, ...own.hearings].map(({at}) => at)));
    return {...all, byNode, heardAt, bound, from, until: Math.ceil(last + (last - from) / 25)};
}

function episodesOf(run, network) {
    const longestWait = greatest([network.hold_off, ...records(run.switches).map(({trec}) => trec)]);
    const stretches = [[]];
    let busyUntil = 0;
    for (const happening of happeningsOf(run)) {
        // A long Trec is a quiet within one recovery, and not between two.
        const quiet = happening.kind === 'acts' ? quietBeforeAnAct : quietBeforeAnAct + longestWait;
        if (happening.at > busyUntil + quiet && stretches.at(-1).length > 0) stretches.push([]);
        stretches.at(-1).push(happening);
        busyUntil = Math.max(busyUntil, endOf(happening));
    }
    return stretches.map((happenings) => episodeOf(happenings, network));
}

// A row for each node: when it heard, when its mirrors moved, S(I), and when its receivers were lit again.

const marks = {
    detected: (svg, x, y) =>
        addSvg(svg, 'path', {class: 'mark-detected', d: `M${x - 4.5} ${y - 4}h9l-4.5 9z`}),
    heard: (svg, x, y) => addSvg(svg, 'circle', {class: 'mark-heard', cx: x, cy: y, r: 3.5}),
    moving: (svg, x, y, width) =>
        addSvg(svg, 'rect', {class: 'mark-moving', x, y: y - 3.5, width, height: 7}),
    start: (svg, x, y) => addSvg(svg, 'path', {class: 'mark-start', d: `M${x} ${y - 5}l4 5l-4 5l-4 -5z`}),
    limit: (svg, x, y) => addSvg(svg, 'path', {class: 'mark-limit', d: `M${x} ${y - 7}v14`}),
    lit: (svg, x, y) => addSvg(svg, 'circle', {class: 'mark-lit', cx: x, cy: y, r: 4.5}),
};

class Timeline {
    static namesWidth = 112;

    constructor(network) {
        this.network = network;
        this.rows = new Map();

        const legend = byId('timeline-legend');
        addLegend(legend, 'detected', marks.detected);
        addLegend(legend, 'heard', marks.heard);
        addLegend(legend, 'mirror moving', (svg, x, y) => marks.moving(svg, x - 9, y, 18));
        addLegend(legend, 'S(I)', marks.start);
        addLegend(legend, 'physical limit', marks.limit);
        addLegend(legend, 'light back', marks.lit);
    }

    xOf(time) {
        const {from, until} = this.episode;
        const width = byId('timeline').clientWidth - Timeline.namesWidth - 22;
        return Timeline.namesWidth + (Math.min(time, until) - from) / (until - from) * width;
    }

    /** In the order that they heard. */
    nodesToShow() {
        const {heardAt, byNode} = this.episode;
        const isBusy =
            (node) => ['detections', 'moves', 'restored'].some((kind) => byNode[node][kind].length > 0);
        const nodes =
            [...this.network.nodes.keys()].filter((node) => !byId('busy-only').checked || isBusy(node));
        return nodes.sort((a, b) => heardAt[a] === heardAt[b] ? a - b : heardAt[a] - heardAt[b]);
    }

    draw(episode) {
        this.episode = episode;
        const svg = byId('timeline');
        const nodes = this.nodesToShow();
        const rowHeight = Math.min(Math.max(Math.floor(svg.parentNode.clientHeight / nodes.length), 16), 44);
        const height = nodes.length * rowHeight;
        svg.replaceChildren();
        svg.setAttribute('height', height);

        for (let row = 0; row < nodes.length; row += 2) {
            addSvg(svg, 'rect', {class: 'stripe', y: row * rowHeight, width: '100%', height: rowHeight});
        }
        this.drawAxis(height);
        this.rows = new Map(nodes.map((node, row) => [node, this.drawRow(node, (row + 0.5) * rowHeight)]));
        this.cursor = addSvg(svg, 'path', {class: 'cursor', d: `M0 0v${height}`});
    }

    drawAxis(height) {
        const {from, until, bound} = this.episode;
        const axis = byId('axis');
        axis.replaceChildren();

        const rough = (until - from) / 8;
        const magnitude = 10 ** Math.floor(Math.log10(rough));
        const step = magnitude * [1, 2, 5, 10].find((factor) => factor * magnitude >= rough);
        for (let time = Math.ceil(from / step) * step; time <= until; time += step) {
            addSvg(axis, 'text', {x: this.xOf(time), y: 30, 'text-anchor': 'middle'}, time / 1000);
            addSvg(byId('timeline'), 'path', {class: 'grid', d: `M${this.xOf(time)} 0v${height}`});
        }

        if (bound === undefined) return;
        const x = this.xOf(bound);
        const label = {x, y: 14, 'text-anchor': x > 320 ? 'end' : 'start', class: 'bound-label'};
        const since = this.network.hold_off > 0 ? 'the hold-off' : 'detection';
        addSvg(axis, 'text', label, `bound: ${this.network.bound / 1000} ms after ${since}`);
        addSvg(byId('timeline'), 'path', {class: 'bound', d: `M${x} 0v${height}`});
    }

    drawRow(node, y) {
        const {nodes, links, lightpaths} = this.network;
        const {detections, hearings, moves, switches, restored} = this.episode.byNode[node];
        const row = addSvg(byId('timeline'), 'g', {class: 'row'});
        withTooltip(addSvg(row, 'text', {x: 4, y: y + 4}, shortened(nodes[node].name, 15)), nodes[node].name);
        const mark = (kind, time, text, width) =>
            withTooltip(marks[kind](row, this.xOf(time), y, width), text);

        for (const {commanded, settled} of joined(moves)) {
            const width = Math.max(this.xOf(settled) - this.xOf(commanded), 1);
            mark('moving', commanded, `mirrors move from ${ms(commanded)} until ${ms(settled)} ms`, width);
        }
        for (const {at, origin} of hearings)
            mark('heard', at, `${ms(at)} ms: hears from ${nodes[origin].name}`);
        for (const {at, link} of detections)
            mark('detected', at, `${ms(at)} ms: detects on ${links[link].name}`);
        for (const end of switches) {
            mark(
                'start', end.start,
                `${lightpaths[end.lightpath].name}: S(I) = notified ${ms(end.notified)} - min-delay ` +
                    `${ms(end.min_delay)} + Trec ${ms(end.trec)} = ${ms(end.start)} ms; fired at ${
                        ms(end.fired)}`);
        }
        for (const {lightpath, at, limit} of restored) {
            const name = lightpaths[lightpath].name;
            if (limit !== null) mark('limit', limit, `${name}: the physical limit is ${ms(limit)} ms`);
            mark('lit', at, `${name}: lit again at ${ms(at)} ms`);
        }
        return row;
    }

    showTime(time) { this.cursor.setAttribute('transform', `translate(${this.xOf(time)})`); }

    showLightpath(lightpath) {
        const links = (lightpath?.protection ?? []).map((link) => this.network.links[link]);
        const onRoute = new Set(links.flatMap(({a, b}) => [a, b]));
        for (const [node, row] of this.rows) row.classList.toggle('on-route', onRoute.has(node));
    }
}

/** Moves that overlap, as one. */
function joined(moves) {
    const spans = [];
    for (const move of [...moves].sort((a, b) => a.commanded - b.commanded)) {
        const last = spans.at(-1);
        if (last && move.commanded <= last.settled) {
            last.settled = Math.max(last.settled, move.settled);
        } else {
            spans.push({...move});
        }
    }
    return spans;
}

// The page of `relight sim` and `relight lab`.

class RunView {
    constructor(network, runs, map, chooser) {
        Object.assign(this, {network, runs, map, chooser});
        for (const id of ['clock', 'run-panel']) byId(id).hidden = false;
        byId('run-choice').hidden = runs.length < 2;
        byId('busy-only').checked = network.nodes.length > 60;
        this.timeline = new Timeline(network);
        this.floodShapes =
            network.links.map(() => addSvg(map.layers.flood, 'path', {class: 'flood', pathLength: 1}));
        network.links.forEach(
            (link, index) => withTooltip(map.linkShapes[index], `${link.name}, ${link.km} km`));

        runs.forEach((run, index) => {
            addHtml(
                byId('run'), 'option', {value: index}, run.name + (run.broken.length > 0 ? ' (broken)' : ''));
        });
        this.addLegend();
        this.listen();
        this.showRun(Math.max(runs.findIndex((run) => run.broken.length > 0), 0));
    }

    addLegend() {
        const legend = byId('map-legend');
        const dot = (state) => (svg, cx, cy) => addSvg(svg, 'circle', {class: `node ${state}`, cx, cy, r: 5});
        addLegend(legend, 'cut', drawCross);
        addLegend(legend, 'flood', lineSample({class: 'flood'}));
        addLegend(legend, 'heard', dot('heard'));
        addLegend(legend, 'mirror moving', dot('moving'));
        addLegend(legend, 'light back', dot('lit'));
    }

    listen() {
        byId('run').addEventListener('change', (event) => this.showRun(Number(event.target.value)));
        byId('event').addEventListener('change', (event) => this.showEpisode(Number(event.target.value)));
        byId('busy-only').addEventListener('change', () => this.drawTimeline());
        byId('play').addEventListener('click', () => this.playing ? this.pause() : this.play());
        byId('slider').addEventListener('input', (event) => {
            this.pause();
            this.showTime(Number(event.target.value));
        });
        new ResizeObserver(() => this.drawTimeline()).observe(byId('timeline').parentNode);

        this.map.onDrawn = () => {
            this.floodShapes.forEach((shape, link) => shape.setAttribute('d', this.map.pathOf(link)));
        };
        this.chooser.onChosen = (lightpath) => this.timeline.showLightpath(lightpath);
        this.chooser.remark = (lightpath) => this.fateOf(lightpath);
    }

    showRun(index) {
        this.run = this.runs[index];
        this.episodes = episodesOf(this.run, this.network);
        byId('run').value = index;

        byId('troubles').replaceChildren();
        for (const trouble of this.run.broken) addHtml(byId('troubles'), 'li', {}, trouble);
        byId('event').replaceChildren();
        this.episodes.forEach((episode, value) => {
            addHtml(byId('event'), 'option', {value}, `${episode.from / 1e6} s: ${this.titleOf(episode)}`);
        });
        byId('event-choice').hidden = this.episodes.length < 2;
        this.showEpisode(0);
    }

    titleOf({acts}) {
        if (acts.length === 0) return 'what followed';
        return acts[0].text + (acts.length > 1 ? `, and ${counted(acts.length - 1, 'more event')}` : '');
    }

    showEpisode(index) {
        this.pause();
        this.episode = this.episodes[index];
        const {from, until, detections, restored, heardAt} = this.episode;
        showTitle(`${this.network.name}: ${this.titleOf(this.episode)}`);
        this.showFigures();

        const detected = detections.map(({link}) => link);
        this.map.cuts = [...new Set([...(index === 0 ? this.run.failed_links : []), ...detected])];
        Object.assign(byId('slider'), {min: from, max: until});

        // It opens with the flood half-way through the network.
        const heard = heardAt.filter(Number.isFinite).sort((a, b) => a - b);
        this.openedAt = heard[heard.length >> 1] ?? from;
        this.time = this.openedAt;
        this.drawTimeline();

        const hit = [...records(this.run.dark), ...[...restored].reverse()].map(({lightpath}) => lightpath);
        this.chooser.offerFirst('hit, the worst first', [...new Set(hit)]);
    }

    showFigures() {
        const {restored, moves, detections, bound} = this.episode;
        const figures = [{label: 'receivers lit again', value: restored.length}];
        if (restored.length > 0)
            figures.push({label: 'last light back', value: `${ms(restored.at(-1).at, 1)} ms`});
        if (moves.length > 0 && bound !== undefined) {
            const settled = greatest(moves.map((move) => move.settled));
            figures.push({
                label: 'detection to settled',
                value: `${ms(settled - detections[0].at, 1)} ms`,
                bad: settled > bound
            });
        }

        const dark = this.run.dark.rows.length;
        figures.push({label: 'dark at the end', value: dark, bad: dark > 0});
        figures.push(
            {label: 'misconnections', value: this.run.misconnections, bad: this.run.misconnections > 0});
        showFigures(figures);
    }

    fateOf(index) {
        const own = (receivers) => receivers.filter(({lightpath}) => lightpath === index);
        const nameOf = (node) => this.network.nodes[node].name;
        const lit = own(this.episode.restored).map(({node, at, limit}) => {
            return `${nameOf(node)} is lit again at ${ms(at)} ms${
                limit === null ? '' : ` (limit ${ms(limit)})`}.`;
        });
        const dark = own(records(this.run.dark)).map(({node}) => `${nameOf(node)} is dark at the end.`);
        return [...lit, ...dark].join(' ');
    }

    drawTimeline() {
        this.timeline.draw(this.episode);
        this.timeline.showLightpath(this.map.lightpath);
        this.showTime(this.time);
    }

    stateOf(node) {
        const {moves, restored} = this.episode.byNode[node];
        if (restored.length > 0 && restored.at(-1).at <= this.time) return 'lit';
        if (moves.some(({commanded, settled}) => commanded <= this.time && this.time < settled))
            return 'moving';
        return this.episode.heardAt[node] <= this.time ? 'heard' : '';
    }

    /** The share of a link that the news has covered from one end, at the speed of light in fibre. */
    floodedFrom(end, index) {
        const link = this.network.links[index];
        if (!link.floods || this.map.cuts.includes(index)) return 0;
        return Math.min(Math.max((this.time - this.episode.heardAt[end]) / Math.max(link.travel, 1), 0), 1);
    }

    showTime(time) {
        this.time = time;
        byId('slider').value = time;
        byId('now').textContent = `${ms(time)} ms`;
        this.timeline.showTime(time);

        this.map.nodeShapes.forEach((shape, node) => {
            const state = this.stateOf(node);
            for (const name of ['heard', 'moving', 'lit']) shape.classList.toggle(name, name === state);
        });
        this.network.links.forEach(({a, b}, index) => {
            const [fromA, fromB] = [this.floodedFrom(a, index), this.floodedFrom(b, index)];
            const dashes = `${fromA} ${Math.max(1 - fromA - fromB, 0)} ${fromB} 2`;
            this.floodShapes[index].setAttribute('stroke-dasharray', dashes);
        });
    }

    play() {
        const {from, until} = this.episode;
        const step = Math.ceil((until - from) / 400);
        if (this.time === this.openedAt || this.time === until) this.showTime(from);
        byId('play').textContent = 'Pause';
        this.playing = setInterval(() => {
            this.showTime(Math.min(this.time + step, until));
            if (this.time === until) this.pause();
        }, 30);
    }

    pause() {
        clearInterval(this.playing);
        this.playing = undefined;
        byId('play').textContent = 'Play';
    }
}

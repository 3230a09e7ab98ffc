// The page of `relight show`: the network as it stands.

class OverviewView {
    /** What marks a link, the most pressing first. */
    static linkStates = ['failed', 'degraded', 'drained', 'recovering'];

    constructor(network, overview, map, chooser) {
        const [states, faults, alarms] = [overview.states, overview.faults, overview.alarms].map(records);
        Object.assign(this, {network, map, chooser, states, faults, alarms, agents: overview.agents});
        byId('overview-panel').hidden = false;
        showTitle(`${network.name}: as of ${overview.time}`);

        this.showFigures();
        this.markLinks();
        this.markNodes();
        this.fillTables();
        chooser.remark = (index) => this.stateOf(index);
        chooser.offerFirst('not as planned', this.notable());
    }

    notable() {
        const rank = ({light, protection}) =>
            2 * ['lit', 'unknown', 'dark'].indexOf(light) + (protection === 'lost');
        return [...this.states.keys()]
            .filter((index) => !this.states[index].as_planned)
            .sort((a, b) => rank(this.states[b]) - rank(this.states[a]));
    }

    stateOf(index) {
        const {light, on_protection, cause} = this.states[index];
        return `Now ${light}${on_protection ? ', on protection' : ''}${cause ? `: ${cause}` : ''}.`;
    }

    showFigures() {
        const count = (test) => this.states.filter(test).length;
        const figure = (label, value) => ({label, value, bad: value > 0});
        showFigures([
            {label: 'lit', value: `${count(({light}) => light === 'lit')} of ${this.states.length}`},
            figure('dark', count(({light}) => light === 'dark')),
            figure('unknown', count(({light}) => light === 'unknown')),
            {label: 'on protection', value: count(({on_protection}) => on_protection)},
            figure('not protected now', count(({protection}) => protection === 'lost')),
            figure('alarms', this.alarms.length),
        ]);
    }

    markLinks() {
        const legend = byId('map-legend');
        addLegend(legend, 'failed', drawCross);
        for (const state of OverviewView.linkStates.slice(1))
            addLegend(legend, state, lineSample({class: `link ${state}`}));

        this.network.links.forEach(({name}, index) => {
            const conditions =
                this.faults
                    .filter(
                        ({kind, subject}) => subject === name && ['link', 'drain', 'channel'].includes(kind))
                    .map(({kind, condition}) => ({drain: 'drained', channel: 'degraded'})[kind] ?? condition);
            const state = OverviewView.linkStates.find((one) => conditions.includes(one));
            if (state === 'failed') this.map.cuts.push(index);
            if (state) this.map.linkShapes[index].classList.add(state);
            withTooltip(this.map.linkShapes[index], state ? `${name}: ${state}` : name);
        });
    }

    markNodes() {
        const dot = (state) => (svg, cx, cy) => addSvg(svg, 'circle', {class: `node ${state}`, cx, cy, r: 5});
        addLegend(byId('map-legend'), 'alarm', dot('alarmed'));
        addLegend(byId('map-legend'), 'no answer, or out of step', dot('silent'));

        const alarmed = new Set(this.alarms.map(({node}) => node));
        this.network.nodes.forEach(({name}, index) => {
            this.map.nodeShapes[index].classList.toggle('alarmed', alarmed.has(name));
            this.map.nodeShapes[index].classList.toggle('silent', this.agents[index] !== '');
            if (this.agents[index]) addHtml(byId('troubles'), 'li', {}, `${name}: ${this.agents[index]}`);
        });
    }

    fillTables() {
        const addRow = (table, cells) => {
            const row = addHtml(byId(table), 'tr');
            for (const cell of cells)
                addHtml(row, 'td', {class: ['dark', 'lost', 'failed'].includes(cell) ? 'bad' : ''}, cell);
            return row;
        };
        for (const index of this.notable()) {
            const {light, on_protection, protection, command, cause} = this.states[index];
            const route = light === 'lit' ? (on_protection ? 'protection' : 'working') : '';
            addRow('states', [
                this.network.lightpaths[index].name, light, route, protection, command, cause
            ]).addEventListener('click', () => this.chooser.choose(index));
        }
        for (const {kind, subject, channel, condition, origin} of this.faults)
            addRow('faults', [kind, channel ? `${subject}/${channel}` : subject, condition, origin]);
        for (const {node, alarm, text} of this.alarms) addRow('alarms', [node, alarm, text]);
        for (const table of ['states', 'faults', 'alarms']) {
            if (!byId(table).hasChildNodes()) addRow(table, ['none']);
        }
    }
}

// The page of `relight plan`. A link's width is its load, and its colour the worst recovery from its cut.

const recoveryColours = ['#cbb2e6', '#a177d1', '#7040ad', '#3c1670'];
const lateColour = '#ef8a17';

class PlanView {
    constructor(network, loads, map, chooser) {
        Object.assign(this, {network, loads, map, chooser});
        byId('plan-panel').hidden = false;
        map.layers.routes.id = 'plan-map';
        showTitle(`${network.name}: the plan`);

        const timely =
            loads.map(({recovery}) => recovery).filter((time) => time !== null && time <= network.bound);
        this.quickest = least(timely);
        this.step = Math.max((greatest(timely) - this.quickest) / recoveryColours.length, 100);
        this.heaviest = greatest([1, ...loads.map(({working, spare}) => working + spare)]);

        this.showFigures();
        this.addLegend(timely);
        this.drawLinks();
        this.fillTable();

        const wanting = [...network.lightpaths.keys()].filter(
            (index) => network.lightpaths[index].verdict !== 'PROTECTED');
        chooser.offerFirst('not fully protected', wanting);
    }

    showFigures() {
        const {lightpaths, bound} = this.network;
        const total = (column) => this.loads.reduce((sum, load) => sum + load[column], 0);
        const figures = [];
        for (const verdict of ['PROTECTED', 'LATE', 'PARTIAL', 'UNPROTECTED']) {
            const value = lightpaths.filter((lightpath) => lightpath.verdict === verdict).length;
            if (value > 0) figures.push({label: verdict.toLowerCase(), value, bad: verdict !== 'PROTECTED'});
        }
        figures.push(
            {label: 'working + spare channel-links', value: `${total('working')} + ${total('spare')}`});

        const worst = greatest(this.loads.map(({recovery}) => recovery ?? 0));
        if (worst > 0)
            figures.push(
                {label: 'worst recovery from a cut', value: `${ms(worst, 1)} ms`, bad: worst > bound});

        const routed = lightpaths.filter(({gsnr}) => gsnr !== null);
        if (routed.length > 0) {
            const noisiest = routed.reduce((one, other) => other.gsnr < one.gsnr ? other : one);
            const label = noisiest.gsnr_estimated ? 'worst GSNR, estimated' : 'worst GSNR';
            figures.push({label, value: `${noisiest.gsnr.toFixed(1)} dB`});
        }
        showFigures(figures);
    }

    gradeOf(recovery) {
        return Math.min(Math.floor((recovery - this.quickest) / this.step), recoveryColours.length - 1);
    }

    colourOf({dark, recovery}) {
        if (dark > 0) return 'var(--bad)';
        if (recovery === null) return 'var(--fibre)';
        return recovery > this.network.bound ? lateColour : recoveryColours[this.gradeOf(recovery)];
    }

    addLegend(timely) {
        const add = (label, colour) => {
            addLegend(
                byId('map-legend'), label,
                lineSample({class: 'link', style: `stroke: ${colour}; stroke-width: 4`}));
        };
        recoveryColours.forEach((colour, grade) => {
            const times = timely.filter((time) => this.gradeOf(time) === grade);
            const range = new Set([ms(least(times), 1), ms(greatest(times), 1)]);
            if (times.length > 0) add(`${[...range].join(' to ')} ms`, colour);
        });
        add(`over ${this.network.bound / 1000} ms`, lateColour);
        add('leaves some dark', 'var(--bad)');
        add('nothing to recover', 'var(--fibre)');
        addHtml(byId('map-legend'), 'li', {}, 'Width: channels in use. Label: working/spare.');
    }

    drawLinks() {
        const widest = this.loads.length > 200 ? 4 : 7;
        this.loads.forEach((load, index) => {
            const shape = this.map.linkShapes[index];
            shape.style.stroke = this.colourOf(load);
            shape.style.strokeWidth = 1 + widest * (load.working + load.spare) / this.heaviest;
            shape.addEventListener('click', () => this.chooseLink(index));

            const recovery = load.recovery === null ? '' : `; recovery within ${ms(load.recovery)} ms`;
            withTooltip(
                shape,
                `${this.network.links[index].name}: ${load.working} working, ${load.spare} spare${recovery}`);
        });
        this.map.linkLabels =
            this.loads.map(({working, spare}) => working + spare > 0 ? `${working}/${spare}` : '');
    }

    fillTable() {
        const worseFirst = (a, b) => b.dark - a.dark || b.recovery - a.recovery || b.working - a.working;
        const order = [...this.loads.keys()].sort((a, b) => worseFirst(this.loads[a], this.loads[b]));
        this.rows = [];
        for (const index of order) {
            const {name, km} = this.network.links[index];
            const {working, spare, hit, dark, recovery} = this.loads[index];
            const row = addHtml(byId('links'), 'tr');
            for (const cell of [name, km.toFixed(0), working, spare, hit]) addHtml(row, 'td', {}, cell);
            addHtml(row, 'td', {class: dark > 0 ? 'bad' : ''}, dark);
            addHtml(
                row, 'td', {class: recovery > this.network.bound ? 'bad' : ''},
                recovery === null ? '–' : ms(recovery));
            row.addEventListener('click', () => this.chooseLink(index));
            this.rows[index] = row;
        }
    }

    chooseLink(chosen) {
        const {links, lightpaths} = this.network;
        for (const shapes of [this.rows, this.map.linkShapes]) {
            shapes.forEach((shape, index) => shape.classList.toggle('chosen', index === chosen));
        }
        this.rows[chosen].scrollIntoView({block: 'nearest'});
        const riders = [...lightpaths.keys()].filter((index) => lightpaths[index].working.includes(chosen));
        this.chooser.offerFirst(`working over ${links[chosen].name}`, riders);
    }
}

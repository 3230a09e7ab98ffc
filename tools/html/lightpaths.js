// The choice of a lightpath, whose routes the map then shows.

class LightpathChooser {
    static mostListed = 500;

    constructor(network, map) {
        this.network = network;
        this.map = map;
        this.first = {label: '', indices: []};
        /** What a view has to add about a lightpath, and does when one is chosen. */
        this.remark = () => '';
        this.onChosen = () => {};

        byId('lightpath').addEventListener('change', (event) => this.choose(Number(event.target.value)));
        byId('search').addEventListener('input', () => this.list());
        addLegend(byId('map-legend'), 'working', lineSample({class: 'route working'}));
        addLegend(byId('map-legend'), 'protection', lineSample({class: 'route protection'}));
    }

    /** Puts these at the head of the list, and chooses the first. */
    offerFirst(label, indices) {
        this.first = {label, indices};
        this.choose(indices[0] ?? -1);
    }

    list() {
        const {nodes, lightpaths} = this.network;
        const wanted = byId('search').value.trim().toLowerCase();
        const matches = (index) => {
            const {name, from, to} = lightpaths[index];
            return [name, nodes[from].name, nodes[to].name].some(
                (text) => text.toLowerCase().includes(wanted));
        };

        const select = byId('lightpath');
        select.replaceChildren();
        addHtml(select, 'option', {value: -1}, 'none');
        const first = new Set(this.first.indices);
        const others = [...lightpaths.keys()].filter((index) => !first.has(index));
        this.listGroup(this.first.label, [...first].filter(matches));
        this.listGroup(first.size > 0 ? 'others' : 'all', others.filter(matches));

        const listed = [...select.options].some((option) => Number(option.value) === this.chosen);
        if (!listed) this.listGroup('shown', [this.chosen]);
        select.value = this.chosen;
    }

    listGroup(label, indices) {
        if (indices.length === 0) return;
        const shown = indices.slice(0, LightpathChooser.mostListed);
        const count = shown.length < indices.length ? `${shown.length} of ${indices.length}` : shown.length;
        const group = addHtml(byId('lightpath'), 'optgroup', {label: `${label} (${count})`});
        for (const index of shown)
            addHtml(group, 'option', {value: index}, this.network.lightpaths[index].name);
    }

    choose(index) {
        this.chosen = index;
        this.list();

        const lightpath = this.network.lightpaths[index];
        byId('lightpath-note').textContent =
            lightpath ? `${this.describe(lightpath)} ${this.remark(index)}` : '';
        this.map.showLightpath(lightpath);
        this.onChosen(lightpath);
    }

    describe({from, to, verdict, reason, channel, gsnr, gsnr_estimated}) {
        const {nodes} = this.network;
        const estimated = gsnr_estimated ? ', estimated' : '';
        const light = channel ?
            ` It starts on channel ${channel}. Its worst GSNR is ${gsnr.toFixed(1)} dB${estimated}.` :
            '';
        return `${nodes[from].name} to ${nodes[to].name}, ${verdict}${reason ? `: ${reason}` : ''}.${light}`;
    }
}

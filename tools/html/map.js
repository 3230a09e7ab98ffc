// The map. The wheel zooms it, a drag moves it, and a double click resets it. Marks keep their size.

class NetworkMap {
    constructor(svg, network) {
        this.svg = svg;
        this.network = network;
        this.view = {zoom: 1, x: 0, y: 0};
        this.lightpath = undefined;
        this.cuts = [];
        this.linkLabels = [];
        /** Called after each drawing, for whoever draws on top. */
        this.onDrawn = () => {};

        const layer = () => addSvg(svg, 'g');
        this.layers =
            {routes: layer(), links: layer(), flood: layer(), nodes: layer(), cuts: layer(), labels: layer()};
        this.linkShapes = network.links.map(() => addSvg(this.layers.links, 'path', {class: 'link'}));
        this.nodeShapes = network.nodes.map(
            (node) => withTooltip(addSvg(this.layers.nodes, 'circle', {class: 'node'}), node.name));
        this.neighbours = neighboursOf(network.nodes, network.links);
        this.bends = NetworkMap.bendsOf(network.links);

        this.followPointer();
        new ResizeObserver(() => this.draw()).observe(svg);
    }

    /** Parallel links fan out: each gets a number from -1 to 1, or less where they are few. */
    static bendsOf(links) {
        const key = ({a, b}) => `${Math.min(a, b)} ${Math.max(a, b)}`;
        const counts = new Map();
        const turns =
            links.map((link) => counts.set(key(link), (counts.get(key(link)) ?? 0) + 1).get(key(link)) - 1);
        return links.map((link, index) => {
            const spread = (counts.get(key(link)) - 1) / 2;
            return (turns[index] - spread) / Math.max(spread, 1.5) * (link.a < link.b ? 1 : -1);
        });
    }

    followPointer() {
        const moveTo = (view) => {
            this.view = view;
            this.draw();
        };
        this.svg.addEventListener('wheel', (event) => {
            event.preventDefault();
            const box = this.svg.getBoundingClientRect();
            const [x, y] = [event.clientX - box.left, event.clientY - box.top];
            const zoom = Math.min(Math.max(this.view.zoom * (event.deltaY < 0 ? 1.25 : 0.8), 1), 200);
            const growth = zoom / this.view.zoom;
            moveTo({zoom, x: x - (x - this.view.x) * growth, y: y - (y - this.view.y) * growth});
        }, {passive: false});
        this.svg.addEventListener('pointermove', (event) => {
            if (event.buttons !== 1) return;
            moveTo({...this.view, x: this.view.x + event.movementX, y: this.view.y + event.movementY});
        });
        this.svg.addEventListener('dblclick', () => moveTo({zoom: 1, x: 0, y: 0}));
    }

    screenPlaces() {
        const {left, top, width, height} = boundsOf(this.network.places);
        const {clientWidth, clientHeight} = this.svg;
        const scale = Math.min(
            Math.max(clientWidth - 120, 1) / (width || 1e-9),
            Math.max(clientHeight - 44, 1) / (height || 1e-9));
        return this.network.places.map(
            (place) => ({
                x: (clientWidth / 2 + (place.x - left - width / 2) * scale) * this.view.zoom + this.view.x,
                y: (clientHeight / 2 + (place.y - top - height / 2) * scale) * this.view.zoom + this.view.y,
            }));
    }

    /** The point half-way along a link. */
    middleOf(index, bend = 1) {
        const {a, b} = this.network.links[index];
        const [from, to] = [this.points[a], this.points[b]];
        const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
        const aside = bend * this.bends[index] * Math.min(14 / length, 0.25);
        return {
            x: (from.x + to.x) / 2 + (to.y - from.y) * aside,
            y: (from.y + to.y) / 2 - (to.x - from.x) * aside
        };
    }

    pathOf(index) {
        const {a, b} = this.network.links[index];
        const [from, control, to] = [this.points[a], this.middleOf(index, 2), this.points[b]];
        return `M${from.x} ${from.y}Q${control.x} ${control.y} ${to.x} ${to.y}`;
    }

    showLightpath(lightpath) {
        this.lightpath = lightpath;
        this.draw();
    }

    draw() {
        this.points = this.screenPlaces();
        this.radius = Math.min(Math.max(45 * this.view.zoom / Math.sqrt(this.points.length), 2.5), 6.5);
        const ends = this.lightpath ? [this.lightpath.from, this.lightpath.to] : [];

        this.linkShapes.forEach((shape, index) => shape.setAttribute('d', this.pathOf(index)));
        this.nodeShapes.forEach((shape, index) => {
            const size =
                ends.includes(index) ? 6.5 : this.radius * (this.network.nodes[index].junction ? 0.5 : 1);
            shape.setAttribute('cx', this.points[index].x);
            shape.setAttribute('cy', this.points[index].y);
            shape.setAttribute('r', size);
            shape.classList.toggle('end', ends.includes(index));
        });

        this.drawRoutes();
        this.drawCuts();
        this.drawLabels(ends);
        this.onDrawn();
    }

    drawRoutes() {
        this.layers.routes.replaceChildren();
        if (!this.lightpath) return;
        for (const kind of ['protection', 'working']) {
            const path = this.lightpath[kind].map((link) => this.pathOf(link)).join('');
            addSvg(this.layers.routes, 'path', {class: `route ${kind}`, d: path});
        }
    }

    drawCuts() {
        this.layers.cuts.replaceChildren();
        this.linkShapes.forEach((shape, index) => shape.classList.toggle('cut', this.cuts.includes(index)));
        for (const link of this.cuts) {
            const {x, y} = this.middleOf(link);
            withTooltip(drawCross(this.layers.cuts, x, y), this.network.links[link].name);
        }
    }

    /** As many names as fit without covering each other, those that matter most first. */
    drawLabels(ends) {
        const {nodes, links} = this.network;
        const crowded = nodes.length > 80 * this.view.zoom ** 2;
        const wanted = [...ends, ...this.cuts.flatMap((link) => [links[link].a, links[link].b])];
        const others = [...nodes.keys()].filter((node) => !nodes[node].junction);
        others.sort((a, b) => this.neighbours[b].length - this.neighbours[a].length);

        this.layers.labels.replaceChildren();
        const obstacles =
            crowded ? [] : this.points.map(({x, y}) => ({x: x - 4, y: y - 4, width: 8, height: 8}));
        const labels = new Labels(this.layers.labels, this.svg, obstacles);
        for (const node of new Set([...wanted, ...(crowded ? others.slice(0, 12) : others)])) {
            const around = this.neighbours[node].map((neighbour) => this.points[neighbour.node]);
            labels.addBeside(this.points[node], shortened(nodes[node].name, 24), this.radius + 3, around);
        }
        if (links.length > 60 * this.view.zoom ** 2) return;
        this.linkLabels.forEach((text, link) => labels.addOn(this.middleOf(link), text));
    }
}

function drawCross(parent, x, y) {
    return addSvg(parent, 'path', {class: 'cross', d: `M${x - 5} ${y - 5}l10 10m0 -10l-10 10`});
}

class Labels {
    constructor(layer, svg, obstacles) {
        this.layer = layer;
        this.size = {width: svg.clientWidth, height: svg.clientHeight};
        this.taken = obstacles.filter((box) => this.inView(box));
    }

    static height = 12;
    static widthOf = (text) => text.length * 6.3;

    inView({x, y, width, height}) {
        return x >= 0 && y >= 0 && x + width <= this.size.width && y + height <= this.size.height;
    }

    tryAt(x, y, text, style) {
        const box = {x, y, width: Labels.widthOf(text), height: Labels.height};
        const overlaps = (other) => other.x < x + box.width && x < other.x + other.width &&
            other.y < y + box.height && y < other.y + other.height;
        if (!this.inView(box) || this.taken.some(overlaps)) return false;

        this.taken.push(box);
        addSvg(
            this.layer, 'text', {x: x + box.width / 2, y: y + 10, 'text-anchor': 'middle', class: style},
            text);
        return true;
    }

    /** On the side that points least towards any of `neighbours`. */
    addBeside({x, y}, text, gap, neighbours) {
        const [width, height] = [Labels.widthOf(text), Labels.height];
        const angles = neighbours.map((other) => Math.atan2(other.y - y, other.x - x));
        const crowding = ({angle}) => greatest([-1, ...angles.map((link) => Math.cos(link - angle))]);
        const sides = [
            {angle: -Math.PI / 2, left: x - width / 2, top: y - gap - height},
            {angle: 0, left: x + gap, top: y - height / 2},
            {angle: Math.PI, left: x - gap - width, top: y - height / 2},
            {angle: Math.PI / 2, left: x - width / 2, top: y + gap},
        ];
        sides.sort((a, b) => crowding(a) - crowding(b));
        sides.some(({left, top}) => this.tryAt(left, top, text, 'node-label'));
    }

    addOn({x, y}, text) {
        if (text) this.tryAt(x - Labels.widthOf(text) / 2, y - Labels.height / 2, text, 'link-label');
    }
}

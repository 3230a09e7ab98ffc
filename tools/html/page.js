// Reads the data that page.cpp wrote, and starts the view for it. Ids are positions in the tables, and times
// are microseconds.

function showTitle(title) {
    byId('title').textContent = title;
    document.title = `${title} – Relight`;
}

function networkOf(data) {
    const [nodes, links, lightpaths] = [data.nodes, data.links, data.lightpaths].map(records);
    const {name, bound, hold_off} = data;
    return {name: name || 'network', bound, hold_off, nodes, links, lightpaths, ...layOut(nodes, links)};
}

function subtitleOf({nodes, links, lightpaths, note}, runs) {
    const size = `${counted(nodes.length, 'node')}, ${counted(links.length, 'link')}, ` +
        counted(lightpaths.length, 'lightpath');
    const world = runs?.[0].exact ? '; simulated agents, virtual time' : '; real agents, simulated plant';
    return `${size}${runs ? world : ''}. ${note}`;
}

function start(data) {
    const network = networkOf(data);
    byId('subtitle').textContent = subtitleOf(network, data.runs);
    const map = new NetworkMap(byId('map'), network);
    const chooser = new LightpathChooser(network, map);
    if (data.overview) return new OverviewView(network, data.overview, map, chooser);
    return data.runs ? new RunView(network, data.runs, map, chooser) :
                       new PlanView(network, records(data.loads), map, chooser);
}

start(JSON.parse(byId('data').textContent));

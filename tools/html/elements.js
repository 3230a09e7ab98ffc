// Making elements. Whatever a user named goes in as text, and never as markup.

const byId = (id) => document.getElementById(id);

function filled(parent, made, attributes, text) {
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    if (text !== undefined) made.textContent = text;
    return parent.appendChild(made);
}

function addHtml(parent, tag, attributes = {}, text = undefined) {
    return filled(parent, document.createElement(tag), attributes, text);
}

function addSvg(parent, tag, attributes = {}, text = undefined) {
    return filled(parent, document.createElementNS(byId('map').namespaceURI, tag), attributes, text);
}

function withTooltip(shape, text) {
    addSvg(shape, 'title', {}, text);
    return shape;
}

/** `draw` is given a small picture, and the point in its middle. */
function addLegend(list, label, draw) {
    const entry = addHtml(list, 'li');
    draw(addSvg(entry, 'svg'), 11, 7);
    addHtml(entry, 'span', {}, label);
}

const lineSample = (attributes) => (svg) => addSvg(svg, 'path', {d: 'M4 7H18', ...attributes});

function showFigures(figures) {
    byId('figures').replaceChildren();
    for (const {label, value, bad} of figures) {
        const figure = addHtml(byId('figures'), 'div');
        addHtml(figure, 'dt', {}, label);
        addHtml(figure, 'dd', {class: bad ? 'bad' : ''}, value);
    }
}

const ms = (microseconds, decimals = 3) => (microseconds / 1000).toFixed(decimals);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;
const shortened =
    (text, most) => [...text].length > most ? [...text].slice(0, most - 1).join('') + '…' : text;
const least = (numbers) => numbers.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), -Infinity);

/** The page's data has each table as its column names and its rows. */
function records({columns, rows}) {
    return rows.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index]])));
}

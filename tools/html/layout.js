// Where each node stands, in any unit, with y pointing down.

/**
 * The longitude at which to open the globe: the end of the widest gap, so that the Pacific can stay whole.
 */
function westernEdge(longitudes) {
    const sorted = [...longitudes].sort((a, b) => a - b);
    const gaps = sorted.map((x, index) => index === 0 ? x + 360 - sorted.at(-1) : x - sorted[index - 1]);
    return sorted[gaps.indexOf(greatest(gaps))];
}

/** Null for a node that has no coordinates of the kind that most have. */
function givenPlaces(nodes) {
    const located = nodes.filter((node) => node.x !== null);
    const onGlobe = located.filter((node) => node.on_globe);
    if (onGlobe.length * 2 <= located.length) {
        return nodes.map((node) => node.x === null || node.on_globe ? null : {x: node.x, y: -node.y});
    }

    const west = westernEdge(onGlobe.map((node) => node.x));
    const latitudes = onGlobe.map((node) => node.y);
    const squeeze = Math.cos((least(latitudes) + greatest(latitudes)) / 2 * Math.PI / 180);
    return nodes.map((node) => node.on_globe ? {x: (node.x - west + 360) % 360 * squeeze, y: -node.y} : null);
}

/** For each node, its neighbours and how far away to draw them. Extreme lengths are tempered. */
function neighboursOf(nodes, links) {
    const usual = links.map((link) => link.km).sort((a, b) => a - b)[links.length >> 1] || 1;
    const neighbours = nodes.map(() => []);
    for (const link of links) {
        const distance = Math.min(Math.max(link.km / usual, 0.5), 3);
        neighbours[link.a].push({node: link.b, distance});
        neighbours[link.b].push({node: link.a, distance});
    }
    return neighbours;
}

/** A node that cannot be reached counts as just beyond the farthest that can. */
function distancesFrom(start, neighbours) {
    const distances = neighbours.map(() => Infinity);
    distances[start] = 0;
    const queue = [start];
    for (const at of queue) {
        for (const {node, distance} of neighbours[at]) {
            if (distances[at] + distance >= distances[node]) continue;
            distances[node] = distances[at] + distance;
            queue.push(node);
        }
    }
    const beyond = greatest(distances.filter(Number.isFinite)) + 2;
    return distances.map((distance) => Math.min(distance, beyond));
}

/** Nodes far from one another, with their distances to all. */
function landmarksOf(neighbours) {
    const count = Math.min(neighbours.length, 600, Math.ceil(4e5 / neighbours.length));
    const landmarks = [];
    let nearest = distancesFrom(0, neighbours);
    while (landmarks.length < count) {
        const node = nearest.indexOf(greatest(nearest));
        const distances = distancesFrom(node, neighbours);
        nearest = landmarks.length === 0 ? distances : nearest.map((old, at) => Math.min(old, distances[at]));
        landmarks.push({node, distances});
    }
    return landmarks;
}

/** Stress minimisation by gradient descent (Zheng, Pawar and Goodman, 2019), towards landmarks. */
function drawnByDistance(neighbours) {
    const landmarks = landmarksOf(neighbours);
    const along = (landmark, at) => landmarks[landmark % landmarks.length].distances[at];
    const places = neighbours.map((_, at) => ({
                                      x: along(0, at) - along(1, at) + Math.sin(at) / 10,
                                      y: along(2, at) - along(3, at) + Math.cos(at) / 10,
                                  }));

    const pull = (place, other, distance, rate) => {
        const [dx, dy] = [other.x - place.x, other.y - place.y];
        const apart = Math.sqrt(dx * dx + dy * dy);
        if (apart === 0) return;
        const share = Math.min(rate / (distance * distance), 1) * (apart - distance) / apart / 2;
        place.x += dx * share;
        place.y += dy * share;
    };
    for (let rate = greatest(landmarks[0].distances) ** 2; rate > 0.01; rate *= 0.8) {
        for (const {node, distances} of landmarks) {
            places.forEach((place, at) => pull(place, places[node], distances[at], rate));
        }
        places.forEach((place, at) => {
            for (const {node, distance} of neighbours[at]) pull(place, places[node], distance, rate);
        });
    }
    return places;
}

function boundsOf(places) {
    const [xs, ys] = [places.map((place) => place.x), places.map((place) => place.y)];
    return {
        left: least(xs),
        top: least(ys),
        width: greatest(xs) - least(xs),
        height: greatest(ys) - least(ys)
    };
}

/** Puts each node that has no place among its neighbours, a little aside so that a spur shows. */
function completed(given, neighbours) {
    const {left, top, width, height} = boundsOf(given.filter(Boolean));
    const aside = Math.max(width, height) / 8 / Math.sqrt(given.length);
    const places = given.map((place) => place ?? {x: left, y: top + height});
    for (let round = 0; round < 100; round++) {
        given.forEach((place, at) => {
            if (place) return;
            const around = neighbours[at].map(({node}) => places[node]);
            if (around.length === 0) around.push({x: left, y: top + height});
            const mean = (axis) => around.reduce((sum, other) => sum + other[axis], 0) / around.length;
            places[at] = {
                x: mean('x') + aside * Math.cos(at * 2.4),
                y: mean('y') + aside * Math.sin(at * 2.4)
            };
        });
    }
    return places;
}

function layOut(nodes, links) {
    const given = givenPlaces(nodes);
    const located = given.filter(Boolean);
    const neighbours = neighboursOf(nodes, links);
    const {width, height} = boundsOf(located);
    if (located.length * 2 < nodes.length || !(width > 0 || height > 0)) {
        return {
            places: drawnByDistance(neighbours),
            note: 'Nodes are drawn by distance, for want of coordinates.'
        };
    }

    const missing = nodes.length - located.length;
    const note = missing > 0 ? `${counted(missing, 'node')} without coordinates drawn among neighbours.` : '';
    return {places: completed(given, neighbours), note};
}

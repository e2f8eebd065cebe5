//! Lays a graph out in columns (Sugiyama, Tagawa and Toda 1981). Links point leftward where they can. One that
//! passes a column has a place of its own there, and all bend only between columns, so none crosses a box.
//! The whole is turned upright, with rows for columns, where that fits a screen better.

use crate::graph::Condensation;

pub const GUTTER: f64 = 52.0;
const GAP: f64 = 10.0;
const MARGIN: f64 = 12.0;
const SWEEPS: usize = 12;

type Point = (f64, f64);

pub struct Layout {
    pub width: f64,
    pub height: f64,
    pub centres: Vec<Point>,
    /// For each link, its points from the one box to the other.
    pub routes: Vec<Vec<Point>>,
    pub is_upright: bool,
}

/// A box, or a link where it passes a column.
struct Place {
    column: usize,
    size: Point,
    y: f64,
    /// Those that it is linked to in the column before, and in the one after.
    neighbours: [Vec<usize>; 2],
}

/// Each box stands one column after the last that it points to. A link that would close a cycle is turned round.
fn columns(count: usize, links: &[[usize; 2]]) -> Vec<usize> {
    let order = Condensation::new(count, links.iter().map(|&[from, to]| (from, to))).components.into_iter().flatten();
    let mut columns = vec![None; count];
    for node in order {
        let others = links.iter().filter(|link| link.contains(&node)).map(|link| link[0] + link[1] - node);
        columns[node] = Some(others.filter_map(|other| columns[other]).max().map_or(0, |last: usize| last + 1));
    }
    columns.into_iter().flatten().collect()
}

/// Places of a column that touch each other.
struct Run {
    /// The sum of the tops that its places want for it.
    wanted: f64,
    places: usize,
    height: f64,
}

impl Run {
    fn top(&self) -> f64 {
        self.wanted / self.places as f64
    }
}

/// Puts the places of a column, in their order, as near as they fit to where they are wanted.
fn spread(places: &mut [Place], column: &[usize]) {
    let mut runs = Vec::<Run>::new();
    for &at in column {
        let height = places[at].size.1;
        let mut run = Run { wanted: places[at].y - height / 2.0, places: 1, height: height + GAP };
        while let Some(last) = runs.pop_if(|last| last.top() + last.height > run.top()) {
            let wanted = last.wanted + run.wanted - last.height * run.places as f64;
            run = Run { wanted, places: last.places + run.places, height: last.height + run.height };
        }
        runs.push(run);
    }
    let mut column = column.iter();
    for run in runs {
        let mut top = run.top();
        for &at in column.by_ref().take(run.places) {
            places[at].y = top + places[at].size.1 / 2.0;
            top += places[at].size.1 + GAP;
        }
    }
}

/// Moves each place toward its neighbours, column by column, back and forth.
fn settle(places: &mut [Place], columns: &mut [Vec<usize>]) {
    for column in columns.iter() {
        spread(places, column);
    }
    for sweep in 0..SWEEPS {
        let side = sweep % 2;
        for step in 0..columns.len() {
            let column = &mut columns[if side == 0 { step } else { columns.len() - 1 - step }];
            for &at in column.iter() {
                let [near, far] = [side, 1 - side].map(|side| &places[at].neighbours[side]);
                let neighbours = if near.is_empty() { far } else { near };
                places[at].y =
                    neighbours.iter().map(|&other| places[other].y).sum::<f64>() / neighbours.len().max(1) as f64;
            }
            column.sort_by(|&a, &b| places[a].y.total_cmp(&places[b].y));
            spread(places, column);
        }
    }
}

pub fn arrange(sizes: &[Point], links: &[[usize; 2]]) -> Layout {
    let turned = |points: &[Point]| Vec::from_iter(points.iter().map(|&(x, y)| (y, x)));
    let flat = in_columns(sizes, links);
    let rows = in_columns(&turned(sizes), links);
    if flat.width.max(flat.height) <= rows.width.max(rows.height) {
        return flat;
    }
    let routes = rows.routes.iter().map(|route| turned(route)).collect();
    Layout { width: rows.height, height: rows.width, centres: turned(&rows.centres), routes, is_upright: true }
}

fn in_columns(sizes: &[Point], links: &[[usize; 2]]) -> Layout {
    let place = |column, size| Place { column, size, y: 0.0, neighbours: Default::default() };
    let mut places: Vec<Place> =
        columns(sizes.len(), links).into_iter().zip(sizes).map(|(column, &size)| place(column, size)).collect();
    let mut paths = Vec::new();
    for &[from, to] in links {
        let [left, right] = if places[to].column < places[from].column { [to, from] } else { [from, to] };
        let first = places.len();
        let passed = places[left].column + 1..places[right].column;
        places.extend(passed.map(|column| place(column, (0.0, 0.0))));
        let mut path: Vec<usize> =
            [left].into_iter().chain(first..places.len()).chain([right]).filter(|_| from != to).collect();
        for pair in path.windows(2) {
            places[pair[0]].neighbours[1].push(pair[1]);
            places[pair[1]].neighbours[0].push(pair[0]);
        }
        if left == to {
            path.reverse();
        }
        paths.push(path);
    }
    let mut columns = vec![Vec::new(); places.iter().map(|place| place.column + 1).max().unwrap_or(0)];
    for (at, place) in places.iter().enumerate() {
        columns[place.column].push(at);
    }
    settle(&mut places, &mut columns);
    let widths = columns.iter().map(|column| column.iter().map(|&at| places[at].size.0).fold(0.0, f64::max));
    // The middle of each column, and half its width.
    let spans: Vec<Point> = widths
        .scan(MARGIN, |left, width| Some((std::mem::replace(left, *left + width + GUTTER) + width / 2.0, width / 2.0)))
        .collect();
    let top = places.iter().map(|place| place.y - place.size.1 / 2.0).fold(f64::INFINITY, f64::min) - MARGIN;
    let centre = |at: usize| (spans[places[at].column].0, places[at].y - top);
    let route = |path: Vec<usize>| {
        let way = if path.first().map(|&at| centre(at).0) < path.last().map(|&at| centre(at).0) { 1.0 } else { -1.0 };
        let mut points = Vec::new();
        for (step, &at) in path.iter().enumerate() {
            let (x, y) = centre(at);
            let half_column = spans[places[at].column].1;
            let half_box = places[at].size.0 / 2.0;
            let [enters, leaves] = if step == 0 {
                [half_box, half_column]
            } else if step + 1 == path.len() {
                [-half_column, -half_box]
            } else {
                [-half_column, half_column]
            };
            points.extend([(x + way * enters, y), (x + way * leaves, y)]);
        }
        points.dedup();
        points
    };
    Layout {
        width: spans.last().map_or(0.0, |&(middle, half)| middle + half) + MARGIN,
        height: places.iter().map(|place| place.y + place.size.1 / 2.0 - top).fold(0.0, f64::max) + MARGIN,
        centres: (0..sizes.len()).map(centre).collect(),
        routes: paths.into_iter().map(route).collect(),
        is_upright: false,
    }
}

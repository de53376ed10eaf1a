//! Where to draw the vertices of a graph.

use super::canvas::{Point, polygon};

/// Places the vertices in the unit square by Fruchterman and Reingold's forces, starting from a circle.
pub fn layout(size: usize, edges: &[(usize, usize)]) -> Vec<Point> {
    let mut points = polygon((0.0, 0.0), 0.5, size, 0.1, 0.9);
    let (spacing, rounds) = (0.9 / (size as f64).sqrt(), if size > 400 { 30 } else { 400 });
    for round in 0..rounds {
        // A pull to the centre keeps separate components in view.
        let mut forces: Vec<Point> = points.iter().map(|point| (-point.0, -point.1)).collect();
        let mut push = |a: usize, b: usize, strength: &dyn Fn(f64) -> f64| {
            let (x, y) = (points[a].0 - points[b].0, points[a].1 - points[b].1);
            let strength = strength(x.hypot(y).max(1e-4));
            forces[a] = (forces[a].0 + strength * x, forces[a].1 + strength * y);
            forces[b] = (forces[b].0 - strength * x, forces[b].1 - strength * y);
        };
        (0..size).for_each(|a| (0..a).for_each(|b| push(a, b, &|distance| (spacing / distance).powi(2))));
        edges.iter().for_each(|&(a, b)| push(a, b, &|distance| -distance / spacing));
        let step = 0.08 * (1.0 - f64::from(round) / f64::from(rounds));
        for (point, (x, y)) in points.iter_mut().zip(forces) {
            let scale = (step / x.hypot(y)).min(0.2);
            *point = (point.0 + scale * x, point.1 + scale * y);
        }
    }
    normalized(&points)
}

pub fn normalized(points: &[Point]) -> Vec<Point> {
    let share = |value: f64, part: fn(&Point) -> f64| {
        let (low, high) =
            (points.iter().map(part).fold(f64::MAX, f64::min), points.iter().map(part).fold(f64::MIN, f64::max));
        if high - low > 1e-6 { (value - low) / (high - low) } else { 0.5 }
    };
    points.iter().map(|&(x, y)| (share(x, |point| point.0), share(y, |point| point.1))).collect()
}

//! A one-line diagram, laid out from the case.

use super::canvas::{self, Area, Drawn, INK, WIDTH, colour};
use super::shortened;
use mguc_instances::{Case, Network};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const KINDS: [(&str, &str); 5] =
    [("U", "utility grid"), ("G", "generator"), ("W", "wind"), ("S", "solar"), ("B", "battery")];
const MARGIN: i32 = 76;
const DEVICE_HEIGHT: i32 = 80;

/// Each bus's (depth, row). The longest path keeps its row, and laterals that leave it later lie
/// nearer, so that no two lines cross.
fn places(network: &Network) -> Vec<(i32, usize)> {
    let mut reach = vec![0; network.buses.len()];
    let mut children = vec![Vec::new(); network.buses.len()];
    for branch in network.branches.iter().rev() {
        reach[branch.from] = reach[branch.from].max(reach[branch.to] + 1);
        children[branch.from].push(branch.to);
    }
    let (mut places, mut rows) = (vec![(0, 0); network.buses.len()], 0);
    let mut stack = vec![(network.root, 0, true)];
    while let Some((bus, depth, continues_row)) = stack.pop() {
        rows += usize::from(!continues_row);
        places[bus] = (depth, rows);
        children[bus].sort_by_key(|&child| reach[child]);
        stack.extend(
            children[bus].iter().map(|&child| (child, depth + 1, Some(&child) == children[bus].last())),
        );
    }
    places
}

fn symbol(area: &Area<'_>, kind: usize, at: (i32, i32)) -> Drawn {
    area.draw(&Circle::new(at, 21, WHITE.filled()))?;
    area.draw(&Circle::new(at, 21, colour(kind).stroke_width(5)))?;
    canvas::write(area, KINDS[kind].0, (at.0, at.1 + 1), HPos::Center, INK)
}

pub(crate) fn one_line_diagram(case: &Case) -> String {
    let Some(network) = &case.network else { return super::notice("The case has no network.") };
    let mut devices: Vec<Vec<(usize, &str)>> = vec![Vec::new(); network.buses.len()];
    case.grid.iter().for_each(|grid| devices[grid.bus].push((0, "grid")));
    case.generators.iter().for_each(|unit| devices[unit.bus].push((1, &unit.name)));
    case.renewables.iter().for_each(|plant| {
        devices[plant.bus].push((if plant.kind.name() == "wind" { 2 } else { 3 }, &plant.name))
    });
    case.storages.iter().for_each(|storage| devices[storage.bus].push((4, &storage.name)));

    let places = places(network);
    let mut stacks = vec![0; places.iter().map(|place| place.1 + 1).max().unwrap_or(0)];
    places
        .iter()
        .zip(&devices)
        .for_each(|(place, devices)| stacks[place.1] = stacks[place.1].max(devices.len() as i32));
    let next_row = |y: &mut i32, stack: &i32| {
        *y += 90 + DEVICE_HEIGHT * stack;
        Some(*y)
    };
    let row_y: Vec<i32> = stacks.iter().scan(20, next_row).collect();
    let depth = places.iter().map(|place| place.0).max().unwrap_or(1).max(1);
    let spacing = ((WIDTH - 2 * MARGIN) / depth).clamp(78, 240);
    let at = |bus: usize| (MARGIN + spacing * places[bus].0, row_y[places[bus].1]);
    canvas::svg((WIDTH.max(2 * MARGIN + spacing * depth), row_y.last().unwrap_or(&0) + 70), |area| {
        for (kind, (_, name)) in KINDS.iter().enumerate() {
            symbol(area, kind, (MARGIN + 260 * kind as i32, 34))?;
            canvas::write(area, name, (MARGIN + 260 * kind as i32 + 32, 34), HPos::Left, INK)?;
        }
        for branch in &network.branches {
            let (from, to) = (at(branch.from), at(branch.to));
            area.draw(&PathElement::new([from, (from.0, to.1), to], INK.stroke_width(3)))?;
        }
        for (bus, name) in network.buses.iter().enumerate() {
            let (x, y) = at(bus);
            area.draw(&Circle::new((x, y), 9, INK.filled()))?;
            canvas::write(area, &shortened(name, spacing as usize / 18), (x + 7, y + 28), HPos::Left, INK)?;
            for (level, &(kind, name)) in (0..).zip(&devices[bus]) {
                let foot = y - DEVICE_HEIGHT * level;
                area.draw(&PathElement::new(
                    [(x, foot), (x, foot - 24)],
                    INK.stroke_width(if level == 0 { 2 } else { 0 }),
                ))?;
                symbol(area, kind, (x, foot - 44))?;
                canvas::write(area, &shortened(name, 8), (x, foot - 83), HPos::Center, INK)?;
            }
        }
        Ok(())
    })
}

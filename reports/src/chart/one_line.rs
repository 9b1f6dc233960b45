//! A one-line diagram, laid out from the case.

use super::canvas::{self, Area, Drawn, INK, WIDTH, colour, notice, shortened};
use super::tree_layout;
use mguc_instances::{Case, Network};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const KINDS: [(&str, &str); 6] = [
    ("U", "utility grid"),
    ("G", "generator"),
    ("W", "wind"),
    ("S", "solar"),
    ("B", "battery"),
    ("C", "converter"),
];
const CONVERTER: usize = 5;
pub(super) const MARGIN: i32 = 76;
const DEVICE_HEIGHT: i32 = 80;

fn symbol(area: &Area<'_>, kind: usize, at: (i32, i32)) -> Drawn {
    area.draw(&Circle::new(at, 21, WHITE.filled()))?;
    area.draw(&Circle::new(at, 21, colour(kind).stroke_width(5)))?;
    canvas::write(area, KINDS[kind].0, (at.0, at.1 + 1), HPos::Center, INK)
}

/// A small network's layout, with room for every name and device.
pub(super) struct Diagram<'a> {
    network: &'a Network,
    /// By bus, each as its index in `KINDS` and its name.
    devices: Vec<Vec<(usize, &'a str)>>,
    top: i32,
    spacing: i32,
    pub points: Vec<(i32, i32)>,
    pub size: (i32, i32),
}

impl<'a> Diagram<'a> {
    /// It leaves the figure free above `top`.
    pub fn new(case: &'a Case, network: &'a Network, top: i32) -> Self {
        let mut devices: Vec<Vec<(usize, &str)>> = vec![Vec::new(); network.buses.len()];
        case.grid.iter().for_each(|grid| devices[grid.bus].push((0, "grid")));
        case.generators.iter().for_each(|unit| devices[unit.bus].push((1, &unit.name)));
        case.renewables.iter().for_each(|plant| {
            devices[plant.bus].push((if plant.kind.name() == "wind" { 2 } else { 3 }, &plant.name))
        });
        case.storages.iter().for_each(|storage| devices[storage.bus].push((4, &storage.name)));
        let converters = case.converters.iter().filter(|own| own.is_electric());
        converters.for_each(|own| devices[own.bus].push((CONVERTER, &own.name)));

        let places = tree_layout::places(network, false);
        let mut stacks = vec![0; places.iter().map(|place| place.1 + 1).max().unwrap_or(0)];
        for (place, devices) in places.iter().zip(&devices) {
            stacks[place.1] = stacks[place.1].max(devices.len() as i32);
        }
        let next_row = |y: &mut i32, stack: &i32| {
            *y += 90 + DEVICE_HEIGHT * stack;
            Some(*y)
        };
        let row_y: Vec<i32> = stacks.iter().scan(top + 20, next_row).collect();
        let depth = places.iter().map(|place| place.0 as i32).max().unwrap_or(1).max(1);
        let spacing = ((WIDTH - 2 * MARGIN) / depth).clamp(78, 240);
        let points =
            places.iter().map(|&(depth, row)| (MARGIN + spacing * depth as i32, row_y[row])).collect();
        let size = (WIDTH.max(2 * MARGIN + spacing * depth), row_y.last().unwrap_or(&0) + 70);
        Self { network, devices, top, spacing, points, size }
    }

    pub fn draw_names_and_devices(&self, area: &Area<'_>) -> Drawn {
        let has_converters = self.devices.iter().flatten().any(|device| device.0 == CONVERTER);
        let (kinds, apart) = if has_converters { (&KINDS[..], 240) } else { (&KINDS[..CONVERTER], 260) };
        for (kind, (_, name)) in kinds.iter().enumerate() {
            let (x, y) = (MARGIN + apart * kind as i32, self.top + 34);
            symbol(area, kind, (x, y))?;
            canvas::write(area, name, (x + 32, y), HPos::Left, INK)?;
        }
        for (bus, name) in self.network.buses.iter().enumerate() {
            let (x, y) = self.points[bus];
            let room = self.spacing.min(self.size.0 - x) as usize / 18;
            canvas::write(area, &ending(name, room), (x + 7, y + 28), HPos::Left, INK)?;
            for (level, &(kind, name)) in (0..).zip(&self.devices[bus]) {
                let foot = y - DEVICE_HEIGHT * level;
                if level == 0 {
                    area.draw(&PathElement::new([(x, foot), (x, foot - 24)], INK.stroke_width(2)))?;
                }
                symbol(area, kind, (x, foot - 44))?;
                canvas::write(area, &ending(name, 8), (x, foot - 83), HPos::Center, INK)?;
            }
        }
        Ok(())
    }
}

/// A name cut at its start, since the names of one network mostly differ at their ends.
fn ending(name: &str, most: usize) -> String {
    shortened(&name.chars().rev().collect::<String>(), most).chars().rev().collect()
}

pub(crate) fn one_line_diagram(case: &Case) -> String {
    let Some(network) = &case.network else { return notice("The case has no network.") };
    let diagram = Diagram::new(case, network, 0);
    canvas::svg(diagram.size, |area| {
        for branch in &network.branches {
            let (from, to) = (diagram.points[branch.from], diagram.points[branch.to]);
            area.draw(&PathElement::new([from, (from.0, to.1), to], INK.stroke_width(3)))?;
        }
        diagram.points.iter().try_for_each(|&point| area.draw(&Circle::new(point, 9, INK.filled())))?;
        diagram.draw_names_and_devices(area)
    })
}

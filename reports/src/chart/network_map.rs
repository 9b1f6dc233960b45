//! The network in one step: buses coloured by voltage, and branches by loading.

use super::canvas::{self, Area, Drawn, INK, WIDTH, blend, shortened};
use super::one_line::{Diagram, MARGIN};
use super::tree_layout;
use crate::network_use::Snapshot;
use mguc_instances::{Case, Network};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

/// From the lower limit to the upper.
const VOLTAGE_COLOURS: [RGBColor; 5] = [
    RGBColor(5, 48, 140),
    RGBColor(80, 160, 220),
    RGBColor(247, 247, 247),
    RGBColor(240, 130, 90),
    RGBColor(165, 0, 30),
];
/// From no flow to the rating. They darken, so that they also differ in grey.
const LOADING_COLOURS: [RGBColor; 5] = [
    RGBColor(170, 215, 170),
    RGBColor(190, 200, 60),
    RGBColor(240, 160, 20),
    RGBColor(200, 60, 110),
    RGBColor(90, 0, 120),
];
const UNRATED: RGBColor = RGBColor(150, 150, 150);
const LEGEND_HEIGHT: i32 = 150;
/// In a larger network, names and devices no longer fit.
const MOST_NAMED_BUSES: usize = 70;
const MOST_NAMED_DEPTH: usize = 22;
const MOST_NAMED_DEVICES: usize = 24;

type Point = (i32, i32);

pub(crate) fn network_at_work(case: &Case, network: &Network, snapshot: &Snapshot) -> String {
    let places = tree_layout::places(network, true);
    let depth = places.iter().map(|place| place.0).max().unwrap_or(0);
    let converters = || case.converters.iter().filter(|own| own.is_electric());
    let devices = case.generators.len() + case.renewables.len() + case.storages.len() + converters().count();
    let is_named =
        network.buses.len() <= MOST_NAMED_BUSES && depth <= MOST_NAMED_DEPTH && devices <= MOST_NAMED_DEVICES;
    let named = is_named.then(|| Diagram::new(case, network, LEGEND_HEIGHT));
    let (points, size, radius) = match &named {
        Some(diagram) => (diagram.points.clone(), (diagram.size.0, diagram.size.1 + 20), 13),
        None => packed(&places),
    };
    let mut has_device = vec![false; network.buses.len()];
    let device_buses =
        case.generators.iter().map(|unit| unit.bus).chain(case.renewables.iter().map(|plant| plant.bus));
    for bus in device_buses
        .chain(case.storages.iter().map(|storage| storage.bus))
        .chain(converters().map(|own| own.bus))
    {
        has_device[bus] = !is_named;
    }
    let svg = canvas::svg(size, |area| {
        legend(area, network, !is_named)?;
        branches(area, network, snapshot, &points, radius)?;
        named.iter().try_for_each(|diagram| diagram.draw_names_and_devices(area))?;
        for (bus, &point) in points.iter().enumerate() {
            let colour = blend(&VOLTAGE_COLOURS, (snapshot.voltage_places[bus] + 1.0) / 2.0);
            dot(area, point, radius, colour, has_device[bus])?;
        }
        flags(area, network, snapshot, &points, is_named)
    });
    svg.replacen("</svg>", &(tooltips(network, snapshot, &points, radius) + "</svg>"), 1)
}

/// The buses' points, the figure's size and a bus's radius, for a map that fits the page's width.
fn packed(places: &[(usize, usize)]) -> (Vec<Point>, Point, i32) {
    let (depth, rows) = places.iter().fold((1, 1), |most, place| (most.0.max(place.0), most.1.max(place.1)));
    let across = (f64::from(WIDTH - 2 * MARGIN) / depth as f64).min(160.0);
    let down = (1800 / rows as i32).clamp(16, 56);
    let top = LEGEND_HEIGHT + 90;
    let point =
        |&(depth, row): &(usize, usize)| (MARGIN + (across * depth as f64) as i32, top + down * row as i32);
    let radius = ((across as i32).min(down) * 2 / 5).clamp(4, 11);
    (places.iter().map(point).collect(), (WIDTH, top + down * rows as i32 + 70), radius)
}

fn stroke(loading: Option<f64>, radius: i32) -> ShapeStyle {
    loading.map_or(UNRATED.stroke_width(2), |share| {
        let width = 3.0 + f64::from(radius - 2) * share.clamp(0.0, 1.0);
        blend(&LOADING_COLOURS, share).stroke_width(width as u32)
    })
}

fn dot(area: &Area<'_>, (x, y): Point, radius: i32, colour: RGBColor, is_square: bool) -> Drawn {
    for style in [colour.filled(), INK.stroke_width(1 + u32::from(radius > 7))] {
        if is_square {
            area.draw(&Rectangle::new([(x - radius, y - radius), (x + radius, y + radius)], style))?;
        } else {
            area.draw(&Circle::new((x, y), radius, style))?;
        }
    }
    Ok(())
}

/// The most loaded come last, so that they show where laterals leave a bus together.
fn branches(area: &Area<'_>, network: &Network, snapshot: &Snapshot, points: &[Point], radius: i32) -> Drawn {
    let mut branches: Vec<_> = network.branches.iter().zip(&snapshot.loadings).collect();
    branches.sort_by(|a, b| a.1.unwrap_or(-1.0).total_cmp(&b.1.unwrap_or(-1.0)));
    for (branch, &loading) in branches {
        let (from, to) = (points[branch.from], points[branch.to]);
        area.draw(&PathElement::new([from, (from.0, to.1), to], stroke(loading, radius)))?;
    }
    Ok(())
}

fn legend(area: &Area<'_>, network: &Network, marks_devices: bool) -> Drawn {
    let label = |text: &str, x: i32, y: i32| canvas::write(area, text, (x, y), HPos::Left, INK);
    let column_x = |column: i32| 240 + 215 * column;
    label("Voltage", MARGIN - 20, 34)?;
    label("Loading", MARGIN - 20, 88)?;
    for (column, share) in (0..).zip([0.0, 0.25, 0.5, 0.75, 1.0]) {
        let x = column_x(column);
        let pu = network.voltage_min_pu + share * (network.voltage_max_pu - network.voltage_min_pu);
        let voltage = if network.bus_limits.is_empty() {
            format!("{pu:.3} pu")
        } else {
            ["low limit", "", "midway", "", "high limit"][column as usize].to_owned()
        };
        dot(area, (x + 22, 34), 13, blend(&VOLTAGE_COLOURS, share), false)?;
        label(&voltage, x + 54, 34)?;
        area.draw(&PathElement::new([(x, 88), (x + 44, 88)], stroke(Some(share), 11)))?;
        label(&format!("{:.0}%", share * 100.0), x + 54, 88)?;
    }
    let x = column_x(5);
    if network.branches.iter().any(|branch| branch.limit_kva.is_infinite()) {
        area.draw(&PathElement::new([(x, 88), (x + 44, 88)], stroke(None, 11)))?;
        label("unrated", x + 54, 88)?;
    }
    if marks_devices {
        dot(area, (x + 22, 34), 11, VOLTAGE_COLOURS[2], true)?;
        label("device", x + 54, 34)?;
    }
    Ok(())
}

/// Marks the lowest and the highest voltage and the most loaded branch, which the page names.
fn flags(area: &Area<'_>, network: &Network, snapshot: &Snapshot, points: &[Point], is_named: bool) -> Drawn {
    let [lowest, highest] = snapshot.extreme_buses().map(|bus| points[bus]);
    // A named bus has its devices above it and its name to the lower right.
    let beside = if is_named { (-14, 50) } else { (-40, -40) };
    let mut flags = vec![("L", lowest, beside), ("H", highest, beside)];
    flags.extend(snapshot.most_loaded().map(|(index, _)| {
        let (from, to) = (points[network.branches[index].from], points[network.branches[index].to]);
        ("M", ((from.0 + to.0) / 2, to.1), (0, if is_named { -40 } else { 48 }))
    }));
    for (letter, (x, y), (right, down)) in flags {
        let at = (x + right, y + down);
        area.draw(&PathElement::new([(x + right / 5, y + down / 5), at], INK.stroke_width(3)))?;
        area.draw(&Circle::new(at, 20, INK.filled()))?;
        canvas::write(area, letter, (at.0, at.1 + 1), HPos::Center, WHITE)?;
    }
    Ok(())
}

/// plotters cannot write a `<title>`, so each goes on an invisible circle over its bus.
fn tooltips(network: &Network, snapshot: &Snapshot, points: &[Point], radius: i32) -> String {
    let mut fed_at = vec![None; points.len()];
    for (branch, &loading) in network.branches.iter().zip(&snapshot.loadings) {
        fed_at[branch.to] = loading;
    }
    let tooltip = |(bus, (x, y)): (usize, &Point)| {
        let name = minijinja::HtmlEscape(&shortened(&network.buses[bus], 80)).to_string();
        let loading = fed_at[bus]
            .map_or(String::new(), |share| format!(", fed at {:.0}% of the rating", share * 100.0));
        format!(
            "<circle cx=\"{x}\" cy=\"{y}\" r=\"{}\" opacity=\"0\"><title>Bus {name}: {:.4} pu{loading}</title></circle>\n",
            radius + 3,
            snapshot.voltages_pu[bus]
        )
    };
    points.iter().enumerate().map(tooltip).collect()
}

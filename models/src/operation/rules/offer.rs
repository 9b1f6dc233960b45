//! What a device can do in one step.

use mguc_instances::ReactiveLimits;

/// One device at one power, which is positive into the network.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Point {
    pub kw: f64,
    /// As the rule sees it. The cost of a result is the checker's.
    pub cost_per_h: f64,
    /// What it adds to each reserve, less what it adds to the need for that reserve.
    pub spinning_kw: f64,
    pub capacity_kw: f64,
    pub least_kvar: f64,
    pub most_kvar: f64,
    /// The fuel that a generator burns in the step.
    pub burnt: f64,
    /// A battery's level at the step's end.
    pub level_kwh: f64,
}

/// A range of power over which the cost is convex and the reserves are concave.
#[derive(Debug, Clone, Default)]
pub(super) struct Mode {
    pub is_on: bool,
    pub starts: bool,
    /// The fuel that a generator must still burn afterwards, for its minimum up time.
    pub owed: f64,
    /// By rising power, and joined by straight lines.
    pub points: Vec<Point>,
}

/// The modes of which a device takes one.
pub(super) type Offer = Vec<Mode>;

impl Point {
    pub fn with_kvar(self, (least_kvar, most_kvar): (f64, f64)) -> Self {
        Self { least_kvar, most_kvar, ..self }
    }

    /// With the reactive power that `limits` allow at its active power.
    pub fn within(self, limits: &ReactiveLimits) -> Self {
        let by = |factor: Option<f64>| factor.map_or(f64::INFINITY, |own| self.kw.abs() * own.acos().tan());
        let least_kvar = limits.min_kvar.max(-by(limits.min_power_factor_absorbing));
        self.with_kvar((least_kvar, limits.max_kvar.min(by(limits.min_power_factor))))
    }
}

/// The powers at which a power factor reaches a limit in kvar.
pub(super) fn reactive_knots_kw(limits: &ReactiveLimits) -> impl Iterator<Item = f64> + use<> {
    let sides =
        [(limits.min_power_factor, limits.max_kvar), (limits.min_power_factor_absorbing, -limits.min_kvar)];
    sides.into_iter().filter_map(|(factor, kvar)| Some(kvar / factor?.acos().tan()))
}

impl Mode {
    pub fn off() -> Self {
        Self { points: vec![Point::default()], ..Self::default() }
    }

    /// On from `low_kw` to `high_kw`, with a point at each of the `knots_kw` between them.
    pub fn over(
        (low_kw, high_kw): (f64, f64),
        knots_kw: impl IntoIterator<Item = f64>,
        point: impl Fn(f64) -> Point,
    ) -> Self {
        // The slope between closer points would be rounding.
        let least_kw = |kw: f64| 1e-9 * (1.0 + kw.abs());
        let is_inside = |&kw: &f64| kw - low_kw > least_kw(kw) && high_kw - kw > least_kw(kw);
        let mut all_kw: Vec<f64> = knots_kw.into_iter().filter(is_inside).chain([low_kw, high_kw]).collect();
        all_kw.sort_by(f64::total_cmp);
        all_kw.dedup_by(|later, earlier| *later - *earlier <= least_kw(*later) / 2.0);
        Self { is_on: true, points: all_kw.into_iter().map(point).collect(), ..Self::default() }
    }

    pub fn range_kw(&self) -> (f64, f64) {
        (self.points[0].kw, self.points[self.points.len() - 1].kw)
    }

    /// The point at `kw`, or at the nearer end.
    pub fn at(&self, kw: f64) -> Point {
        let Some(pair) = self.points.windows(2).find(|pair| kw < pair[1].kw) else {
            return self.points[self.points.len() - 1];
        };
        let share = ((kw - pair[0].kw) / (pair[1].kw - pair[0].kw)).max(0.0);
        let mix = |value: fn(&Point) -> f64| value(&pair[0]) + share * (value(&pair[1]) - value(&pair[0]));
        Point {
            kw: mix(|point| point.kw),
            cost_per_h: mix(|point| point.cost_per_h),
            spinning_kw: mix(|point| point.spinning_kw),
            capacity_kw: mix(|point| point.capacity_kw),
            least_kvar: mix(|point| point.least_kvar),
            most_kvar: mix(|point| point.most_kvar),
            burnt: mix(|point| point.burnt),
            level_kwh: mix(|point| point.level_kwh),
        }
    }

    /// A part of its range.
    pub fn cut(&self, range_kw: (f64, f64)) -> Self {
        let part = Self::over(range_kw, self.points.iter().map(|point| point.kw), |kw| self.at(kw));
        Self { points: part.points, ..*self }
    }

    /// Cut at each point where the cost or the fuel bends downwards, so that every part is convex.
    pub fn convex_parts(self) -> Offer {
        let is_concave = |three: &&[Point]| {
            let share = (three[1].kw - three[0].kw) / (three[2].kw - three[0].kw);
            let lies_above = |[left, middle, right]: [f64; 3]| {
                middle - left - share * (right - left) > 1e-12 * (left.abs() + right.abs())
            };
            lies_above([0, 1, 2].map(|at| three[at].cost_per_h))
                || lies_above([0, 1, 2].map(|at| three[at].burnt))
        };
        let bends_kw: Vec<f64> = self.points.windows(3).filter(is_concave).map(|three| three[1].kw).collect();
        if bends_kw.is_empty() {
            return vec![self];
        }
        let ends_kw = [&[self.range_kw().0], &bends_kw[..], &[self.range_kw().1]].concat();
        ends_kw.windows(2).map(|ends| self.cut((ends[0], ends[1]))).collect()
    }
}

/// What one device does.
#[derive(Debug, Clone, Copy)]
pub(super) struct Setting {
    /// An index into its offer.
    pub mode: usize,
    pub is_on: bool,
    pub point: Point,
}

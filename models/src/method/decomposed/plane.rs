//! An affine function of the columns that say what is built.

#[derive(Debug, Clone)]
pub(super) struct Plane {
    pub constant: f64,
    pub slopes: Vec<f64>,
}

impl Plane {
    /// The plane with these `slopes` that has this `height` at `point`.
    pub fn through(point: &[f64], height: f64, slopes: Vec<f64>) -> Self {
        let linear = Self { constant: 0.0, slopes };
        Self { constant: height - linear.at(point), ..linear }
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        self.constant + self.slopes.iter().zip(point).map(|(slope, value)| slope * value).sum::<f64>()
    }
}

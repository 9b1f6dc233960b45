//! A schedule's forecasts and outages, and cutting and joining it in time.

use super::{DeviceKind, DeviceSchedule, Outage, Schedule};
use std::ops::Range;

/// Those of `steps` that the list has. A list that does not apply stays empty.
fn cut<T: Clone>(list: &[T], steps: &Range<usize>) -> Vec<T> {
    list.get(steps.clone()).unwrap_or_default().to_vec()
}

impl Schedule {
    /// The schedule of each of the case's forecasts, in their order. Without forecasts, only itself.
    pub fn forecasts(&self) -> impl Iterator<Item = &Self> + Clone {
        [self].into_iter().chain(&self.further_forecasts)
    }

    /// One schedule from those of each forecast, of which there must be at least one.
    pub fn of_forecasts(mut forecasts: Vec<Self>) -> Self {
        let first = forecasts.remove(0);
        Self { further_forecasts: forecasts, ..first }
    }

    /// The forecasts, and then their outages, as the model orders its steps.
    pub fn paths(&self) -> impl Iterator<Item = &Self> {
        let outages = self.forecasts().flat_map(|forecast| &forecast.outages);
        self.forecasts().chain(outages.map(|outage| &outage.dispatch))
    }

    /// The number of its steps.
    pub fn steps(&self) -> usize {
        self.devices.first().map_or(self.voltages_pu.len(), |device| device.p_kw.len())
    }

    /// The marginal prices of each forecast in turn.
    pub fn prices(&self) -> Vec<Vec<f64>> {
        self.forecasts().flat_map(|forecast| forecast.marginal_prices.iter().cloned()).collect()
    }

    /// Takes the marginal prices of each forecast in turn.
    pub fn set_prices(&mut self, mut prices: Vec<Vec<f64>>) {
        let steps = prices.len() / self.forecasts().count();
        for forecast in self.further_forecasts.iter_mut().rev() {
            forecast.marginal_prices = prices.split_off(prices.len() - steps);
        }
        self.marginal_prices = prices;
    }

    /// As [`Schedule::prices`], with the carriers' prices after the buses' in each step.
    #[doc(hidden)]
    pub fn all_prices(&self) -> Vec<Vec<f64>> {
        let mut prices = self.prices();
        let of_carriers = self.forecasts().flat_map(|forecast| &forecast.carrier_prices);
        prices.iter_mut().zip(of_carriers).for_each(|(at_buses, own)| at_buses.extend(own));
        prices
    }

    /// Takes what [`Schedule::all_prices`] gives.
    #[doc(hidden)]
    pub fn set_all_prices(&mut self, prices: Vec<Vec<f64>>) {
        self.set_prices(prices);
        let carriers = self.of_kind(DeviceKind::Unserved).count();
        let split = |own: &mut Self| {
            let steps = own.marginal_prices.iter_mut().filter(|_| carriers > 0);
            own.carrier_prices = steps.map(|all| all.split_off(all.len().saturating_sub(carriers))).collect();
        };
        split(self);
        self.further_forecasts.iter_mut().for_each(split);
    }

    /// The first forecast in some of the steps, with the outages that begin in them.
    pub fn part(&self, steps: Range<usize>) -> Self {
        let device = |device: &DeviceSchedule| DeviceSchedule {
            name: device.name.clone(),
            on: cut(&device.on, &steps),
            p_kw: cut(&device.p_kw, &steps),
            q_kvar: cut(&device.q_kvar, &steps),
            carrier_kw: cut(&device.carrier_kw, &steps),
            energy_kwh: cut(&device.energy_kwh, &steps),
            section: device.section.clone(),
            quantities: device
                .quantities
                .iter()
                .map(|(name, values)| (name.clone(), cut(values, &steps)))
                .collect(),
            ..*device
        };
        let outages = self.outages.iter().filter(|outage| steps.contains(&outage.first_step));
        Self {
            devices: self.devices.iter().map(device).collect(),
            voltages_pu: cut(&self.voltages_pu, &steps),
            branches: cut(&self.branches, &steps),
            positions: cut(&self.positions, &steps),
            marginal_prices: cut(&self.marginal_prices, &steps),
            carrier_prices: cut(&self.carrier_prices, &steps),
            outages: outages
                .map(|outage| Outage { first_step: outage.first_step - steps.start, ..outage.clone() })
                .collect(),
            further_forecasts: Vec::new(),
            sizes: self.sizes.clone(),
        }
    }

    /// Cuts off the outages that last past so many `steps`.
    pub fn end_outages(&mut self, steps: usize) {
        for Outage { first_step, dispatch } in &mut self.outages {
            if *first_step + dispatch.steps() > steps {
                *dispatch = dispatch.part(0..steps - *first_step);
            }
        }
    }

    /// Adds the `later` steps of the same devices, after so many of its own.
    pub fn append(&mut self, own_steps: usize, later: Self) {
        for (device, later) in self.devices.iter_mut().zip(later.devices) {
            device.on.extend(later.on);
            device.p_kw.extend(later.p_kw);
            device.q_kvar.extend(later.q_kvar);
            device.carrier_kw.extend(later.carrier_kw);
            device.energy_kwh.extend(later.energy_kwh);
            for (values, later) in device.quantities.values_mut().zip(later.quantities.into_values()) {
                values.extend(later);
            }
        }
        self.voltages_pu.extend(later.voltages_pu);
        self.branches.extend(later.branches);
        self.positions.extend(later.positions);
        for (prices, later) in [
            (&mut self.marginal_prices, later.marginal_prices),
            (&mut self.carrier_prices, later.carrier_prices),
        ] {
            if !later.is_empty() {
                prices.resize(own_steps, Vec::new());
                prices.extend(later);
            }
        }
        let shifted = |outage: Outage| Outage { first_step: outage.first_step + own_steps, ..outage };
        self.outages.extend(later.outages.into_iter().map(shifted));
    }
}

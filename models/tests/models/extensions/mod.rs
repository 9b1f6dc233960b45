//! Devices, formulations and solvers that are added from outside, against the built-in ones that they imitate.

mod battery;
mod constraints;
mod devices;
mod formulations;
mod schemas;
mod solvers;

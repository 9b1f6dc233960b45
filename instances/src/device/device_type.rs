//! A schema, with the code that the model and the checker run for it.

use super::{BUILT_IN, Schema};
use serde::{Serialize, Serializer};
use std::any::Any;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::{fmt, io};

/// A type of device that a case file may use. `mguc_models::extend::device_type` makes one.
#[derive(Clone)]
pub struct DeviceType {
    schema: &'static Schema,
    /// This crate knows neither the model nor the checker, so each finds its own part by its type.
    attachments: Vec<Arc<dyn Any + Send + Sync + RefUnwindSafe>>,
}

impl DeviceType {
    /// It can be read, but not yet solved or checked.
    pub fn new(schema: &'static Schema) -> Self {
        Self { schema, attachments: Vec::new() }
    }

    pub fn schema(&self) -> &'static Schema {
        self.schema
    }

    pub(crate) fn built_in_index(&self) -> Option<usize> {
        BUILT_IN.iter().position(|schema| schema.section == self.schema.section)
    }

    /// With a value that travels with each device of this type.
    #[must_use]
    pub fn with_attachment(mut self, value: impl Any + Send + Sync + RefUnwindSafe) -> Self {
        self.attachments.push(Arc::new(value));
        self
    }

    /// The attached value of type `T`.
    pub fn attachment<T: Any>(&self) -> Option<&T> {
        self.attachments.iter().find_map(|value| (&**value as &dyn Any).downcast_ref())
    }
}

impl fmt::Debug for DeviceType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[[{}]]", self.schema.section)
    }
}

/// A case's hash covers the section's name, and cannot cover the code behind it.
impl Serialize for DeviceType {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.schema.section.serialize(to)
    }
}

/// Another process knows only the built-in types.
impl borsh::BorshSerialize for DeviceType {
    fn serialize<W: io::Write>(&self, to: &mut W) -> io::Result<()> {
        let index = self.built_in_index().ok_or(io::ErrorKind::InvalidInput)?;
        borsh::to_writer(to, &index)
    }
}

impl borsh::BorshDeserialize for DeviceType {
    fn deserialize_reader<R: io::Read>(from: &mut R) -> io::Result<Self> {
        let schema = BUILT_IN.get(usize::deserialize_reader(from)?).ok_or(io::ErrorKind::InvalidData)?;
        Ok(Self::new(schema))
    }
}

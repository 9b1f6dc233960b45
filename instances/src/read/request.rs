//! What a case is read for, besides its own keys.

use crate::device::DeviceType;
use crate::{Window, limits};

pub(crate) struct Request<'a> {
    pub scenario: &'a str,
    pub window: &'a Window,
    /// The name of a case that states none.
    pub default_name: &'a str,
    /// The steps of a case in which nothing sets them.
    pub default_steps: Option<usize>,
    /// The types of device that the file may use, besides those with readers of their own.
    pub device_types: &'a [DeviceType],
    pub size: limits::Size,
    /// Whether its start will come from an earlier result.
    pub is_continued: bool,
}

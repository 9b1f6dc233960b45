//! The last stage of reading a series: the case's steps, and the rows that fall into each.
//!
//! | Files | Their job |
//! |---|---|
//! | `list`, `request`, `length`, `pick` | The steps, from the tables' times and the window |
//! | `repeat`, `faults`, `cover` | One table's rows in each step |

mod cover;
mod faults;
mod length;
mod list;
mod pick;
mod repeat;
mod request;

pub(crate) use cover::{Cover, Part};
pub(crate) use list::Steps;
pub(crate) use pick::pick;
pub(crate) use request::Request;

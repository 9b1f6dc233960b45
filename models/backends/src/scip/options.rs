//! SCIP's parameters, as it lists them.

use super::raw;
use crate::options::Catalogue;
use crate::scip_reservations::RESERVED;
use russcip::Model;
use std::sync::LazyLock;

pub(super) static CATALOGUE: LazyLock<Catalogue> =
    LazyLock::new(|| Catalogue::new(raw::parameters(&Model::new().include_default_plugins()), RESERVED));

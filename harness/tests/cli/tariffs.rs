//! Tariffs and bills.

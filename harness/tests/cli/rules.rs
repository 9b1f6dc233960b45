//! `simulate` under the rules that sites use today.

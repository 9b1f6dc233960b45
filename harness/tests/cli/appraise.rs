//! `appraise`.

//! The life cycle, review and operators' actions. A test that moves the clock or changes the
//! cluster's policy has a sandbox of its own.

mod actions;
mod inquiries;
mod lock;
mod mass_expiry;
mod periods;
mod portfolio;
mod redemption;
mod review;
mod story;

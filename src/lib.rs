mod epp;
mod registry;

//! The one way in which the store gives up.

/// Stops the process at once. All that was acknowledged is in the logs, so this is as safe as
/// a crash, and safer than going on with a disk that failed.
pub(crate) fn halt(reason: std::fmt::Arguments) -> ! {
    tracing::error!("stopping: {reason}");
    // Under simulation there is no log, and the process is that of every seed.
    #[cfg(any(test, feature = "simulation"))]
    assert!(tracing::dispatcher::has_been_set(), "{reason}");
    std::process::exit(1)
}

//! From what the voters' clocks say to the cluster's time.
//!
//! Any minority of them may be wrong by any amount. So all that is known is a span: a majority says
//! that it is at least its start, and a majority that it is at most its end. The time that the nodes
//! have been keeping by their boot clocks is moved only as far as it takes to be within that span.

use super::ClockHold;

/// The cluster does not follow its clocks over a larger step than this.
const JUMP_MILLIS: i64 = 3_600_000;
/// With no time to go on from, a majority of the clocks must be as close as this.
const CLOSE_MILLIS: i64 = 60_000;

/// One voter's clocks. All readings are as of the same instant.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub wall: i64,
    /// The cluster's time, as it has been keeping it.
    pub kept: Option<i64>,
    /// Each may be later by as much as this, which the question and its answer took.
    pub round_trip: i64,
}

/// The time, and the hold that there should now be. `readings` begins with the caller's own.
/// Clocks that start before `not_before` have been reset, and are not believed.
pub fn agree(
    readings: &[Reading],
    voters: usize,
    hold: Option<ClockHold>,
    not_before: i64,
) -> Option<(i64, Option<ClockHold>)> {
    let majority = voters / 2 + 1;
    let sorted = |end: fn(&Reading) -> i64| {
        let mut ends = Vec::from_iter(readings.iter().map(end));
        ends.sort_unstable();
        ends
    };
    let earliest = *sorted(|it| it.wall).iter().rev().nth(majority - 1)?;
    let latest = *sorted(|it| it.wall.saturating_add(it.round_trip)).get(majority - 1)?;
    let step = |from: i64| from.min(latest).max(earliest).saturating_sub(from);
    let is_near = |a: i64, b: i64| a.abs_diff(b) <= JUMP_MILLIS.unsigned_abs();

    // A machine that was paused has fallen behind by its boot clock, so another's time may be better.
    let kept = || readings.iter().filter_map(|it| it.kept);
    let time = match (
        kept()
            .find(|time| is_near(step(*time), 0))
            .or(kept().next()),
        hold,
    ) {
        (Some(time), _) => time,
        (None, _) if latest.saturating_sub(earliest) > CLOSE_MILLIS => return None,
        (None, None) if earliest < not_before => return None,
        (None, None) => earliest,
        (None, Some(hold)) => resume(earliest, hold),
    };

    let jump = step(time);
    if !is_near(jump, 0) {
        let known = hold.filter(|hold| is_near(hold.jump, jump));
        return Some((time, known.or(Some(ClockHold { since: time, jump }))));
    }
    // The clocks that jumped may only be out of reach.
    let confirming = readings.iter().filter(|it| is_near(it.wall, time)).count();
    Some((time + jump, hold.filter(|_| confirming < majority)))
}

/// Every node has restarted during a hold, and their clocks may have been put right or not. Of the
/// two times, the earlier one that can be is the safer.
fn resume(wall: i64, hold: ClockHold) -> i64 {
    let times = [wall, wall.saturating_sub(hold.jump)].into_iter();
    times
        .filter(|time| *time >= hold.since - CLOSE_MILLIS)
        .min()
        .unwrap_or(hold.since)
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: i64 = 1_900_000_000_000;
    const FAR: i64 = 400 * 86_400_000;

    /// Each clock is given, and the result is, by how far it is from the true time.
    fn agreed(
        clocks: &[(i64, Option<i64>)],
        voters: usize,
        jump: Option<i64>,
    ) -> Option<(i64, Option<i64>)> {
        let reading = |(wall, kept): &(i64, Option<i64>)| Reading {
            wall: NOW + wall,
            kept: kept.map(|kept| NOW + kept),
            round_trip: 0,
        };
        let hold = jump.map(|jump| ClockHold {
            since: NOW - 600_000,
            jump,
        });
        let (time, hold) = agree(
            &Vec::from_iter(clocks.iter().map(reading)),
            voters,
            hold,
            NOW - 2 * FAR,
        )?;
        Some((time - NOW, hold.map(|hold| hold.jump)))
    }

    #[test]
    fn a_minority_of_wrong_clocks_moves_nothing() {
        for (far, kept) in [(FAR, None), (-FAR, None), (FAR, Some(0)), (-FAR, Some(0))] {
            let (wrong, right) = ((far, kept), (0, kept));
            assert_eq!(agreed(&[wrong, right, right], 3, None), Some((0, None)));
            assert_eq!(
                agreed(&[wrong, wrong, right, right, right], 5, None),
                Some((0, None))
            );
            // With one of three out of reach, only the time that was kept can tell which is right.
            assert_eq!(agreed(&[wrong, right], 3, None), kept.map(|_| (0, None)));
            assert_eq!(
                agreed(&[(far, None), (0, Some(0))], 3, None),
                Some((0, None))
            );
            assert_eq!(agreed(&[right], 3, None), None);
        }
    }

    #[test]
    fn a_majority_is_followed_over_a_step_of_up_to_an_hour() {
        for sign in [1, -1] {
            let stepped = |by: i64| agreed(&[(0, Some(0)), (by, Some(0)), (by, None)], 3, None);
            let (small, large) = (sign * JUMP_MILLIS, sign * (JUMP_MILLIS + 1));
            assert_eq!(stepped(small), Some((small, None)));
            assert_eq!(stepped(large), Some((0, Some(large))));
        }
    }

    #[test]
    fn a_hold_ends_only_when_a_majority_is_back() {
        let (wrong, right) = ((FAR, Some(0)), (0, Some(0)));
        assert_eq!(agreed(&[right, wrong], 3, Some(FAR)), Some((0, Some(FAR))));
        assert_eq!(
            agreed(&[right, wrong, right], 3, Some(FAR)),
            Some((0, None))
        );
    }

    #[test]
    fn a_hold_outlasts_a_restart_of_every_node() {
        for far in [FAR, -FAR] {
            assert_eq!(
                agreed(&[(far, None); 3], 3, Some(far)),
                Some((0, Some(far)))
            );
            assert_eq!(agreed(&[(0, None); 3], 3, Some(far)), Some((0, None)));
        }
    }

    #[test]
    fn a_machine_that_was_paused_takes_the_time_that_another_kept() {
        assert_eq!(
            agreed(&[(0, Some(-FAR)), (0, Some(0))], 3, None),
            Some((0, None))
        );
    }
}

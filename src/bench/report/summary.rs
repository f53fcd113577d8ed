//! A report in words and rows, which the terminal and the HTML page both show.

use super::{Contest, Figures, Latency, Measurement, Report};

impl Report {
    pub const COLUMNS: [&str; 9] = [
        "WORKLOAD", "OK/S", "P50", "P90", "P99", "P99.9", "MAX", "DROPPED", "CODES",
    ];

    pub fn heading(&self) -> String {
        let pace = self.rate.map(|rate| format!(", {rate} a second"));
        format!(
            "{} connections{}, {} s a workload, latency in ms{}",
            self.connections,
            pace.unwrap_or_default(),
            self.duration_seconds,
            self.rate.map_or("", |_| " from when a command was due"),
        )
    }

    pub fn rows(&self) -> impl Iterator<Item = [String; 9]> {
        self.workloads.iter().flat_map(Measurement::rows)
    }

    /// Sentences, which may quote a server.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        for measured in &self.workloads {
            let named = |remark| format!("{}: {remark}", measured.workload.name());
            remarks.extend(measured.remarks().into_iter().map(named));
        }
        if self.stock.domains > 1 {
            remarks.push(format!(
                "Stock: {} domains with the label {}, {} of them new.",
                self.stock.domains, self.label, self.stock.created
            ));
        }
        if let Some(idle) = &self.idle {
            remarks.push(format!(
                "Idle connections alive at the end: {} of {}.",
                idle.alive, idle.opened
            ));
        }
        remarks.push(format!(
            "Read back intact: {} of {} sampled domains.",
            self.read_back.intact, self.read_back.sampled
        ));
        remarks
    }
}

impl Measurement {
    fn rows(&self) -> Vec<[String; 9]> {
        let dropped = self.dropped_connections.to_string();
        let mut rows = vec![self.figures.row(self.workload.name().to_owned(), dropped)];
        if self.commands.len() > 1 {
            for (verb, figures) in &self.commands {
                rows.push(figures.row(format!("  {}", verb.name()), String::new()));
            }
        }
        rows
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        if self.unsent > 0 {
            remarks.push(format!(
                "{} commands were due but never sent, so the percentiles are too low.",
                self.unsent
            ));
        }
        if let Some(why) = &self.why_no_transfers {
            remarks.push(format!("Transfers were left out: {why}"));
        }
        if self.unanswered > 0 {
            remarks.push(format!("{} commands were never answered.", self.unanswered));
        }
        if let Some(Latency { p50, p99, .. }) = self.figures.refusal_latency_ms {
            remarks.push(format!(
                "{:.0} refusals a second, with p50 {p50:.2} ms and p99 {p99:.2} ms.",
                self.figures.refused_per_second
            ));
        }
        match &self.drop_catch {
            Some(contest) => remarks.extend(contest.remarks()),
            None => {
                let quoted = |words| format!("for example, {words}");
                remarks.extend(self.first_refusals.values().map(quoted));
            }
        }
        remarks
    }
}

impl Figures {
    fn row(&self, name: String, dropped: String) -> [String; 9] {
        let [p50, p90, p99, p99_9, max] = match &self.latency_ms {
            Some(ms) => [ms.p50, ms.p90, ms.p99, ms.p99_9, ms.max].map(|ms| format!("{ms:.2}")),
            None => ["-"; 5].map(str::to_owned),
        };
        let codes = self
            .codes
            .iter()
            .map(|(code, count)| format!("{code}:{count}"));
        let codes = codes
            .reduce(|all, one| format!("{all},{one}"))
            .unwrap_or("-".to_owned());
        let rate = format!("{:.0}", self.per_second);
        [name, rate, p50, p90, p99, p99_9, max, dropped, codes]
    }
}

impl Contest {
    fn remarks(&self) -> Vec<String> {
        let mut names = format!("{} of {} names had one winner", self.one_winner, self.names);
        for (count, what) in [
            (self.several_winners, "had several"),
            (self.no_winner, "had none"),
            (self.in_doubt, "are in doubt"),
        ] {
            if count > 0 {
                names += &format!(", {count} {what}");
            }
        }
        let shares = self.registrars.iter().map(|own| {
            format!(
                "{} won {} ({:.1}%) with {} connections.",
                own.registrar,
                own.won,
                own.share * 100.0,
                own.connections
            )
        });
        [names + "."].into_iter().chain(shares).collect()
    }
}

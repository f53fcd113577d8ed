# Tests of prometheus-alerts.yml: promtool test rules config/prometheus-alerts-test.yml
# Each alert is quiet at one time, and fires at a later one.

rule_files: [prometheus-alerts.yml]
evaluation_interval: 1m

tests:
  - name: a node that stays down, and not one that restarts
    interval: 1m
    input_series:
      - series: up{job="eppcluster", cluster="c", instance="a"}
        values: 1 1 0x5
      - series: up{job="eppcluster", cluster="c", instance="b"}
        values: 1 1 0 1x5
    alert_rule_test:
      - {alertname: EppclusterNodeDown, eval_time: 2m}
      - alertname: EppclusterNodeDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, job: eppcluster, cluster: c, instance: a}
            exp_annotations:
              summary: "a does not answer Prometheus."
              runbook: docs/alerts.md#eppclusternodedown

  - name: a job of another name
    interval: 1m
    input_series:
      - series: up{job="registry"}
        values: 1x10
    alert_rule_test:
      - {alertname: EppclusterNotScraped, eval_time: 4m}
      - alertname: EppclusterNotScraped
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, job: eppcluster}
            exp_annotations:
              summary: "Prometheus has no node to scrape, so no other alert can fire."
              runbook: docs/alerts.md#eppclusternotscraped

  - name: a node that stays unready
    interval: 1m
    input_series:
      - series: cluster_node_ready{job="eppcluster", cluster="c", instance="a"}
        values: 1 0x6
      - series: cluster_node_ready{job="eppcluster", cluster="c", instance="b"}
        values: 1 0 1x6
    alert_rule_test:
      - {alertname: EppclusterNodeNotReady, eval_time: 2m}
      - alertname: EppclusterNodeNotReady
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning, job: eppcluster, cluster: c, instance: a}
            exp_annotations:
              summary: "a runs, but cannot serve."
              runbook: docs/alerts.md#eppclusternodenotready

  - name: a shard that loses its leader, and not one whose leader moves
    interval: 1m
    input_series:
      - series: cluster_shard_role{job="eppcluster", cluster="c", instance="a", shard="1", role="leader"}
        values: 1 1 stale
      - series: cluster_shard_role{job="eppcluster", cluster="c", instance="b", shard="1", role="leader"}
        values: 0x6
      - series: cluster_shard_role{job="eppcluster", cluster="c", instance="a", shard="2", role="leader"}
        values: 1 1 stale
      - series: cluster_shard_role{job="eppcluster", cluster="c", instance="b", shard="2", role="leader"}
        values: 0 0 1x4
    alert_rule_test:
      - {alertname: EppclusterShardLeaderless, eval_time: 1m}
      - alertname: EppclusterShardLeaderless
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, cluster: c, shard: "1"}
            exp_annotations:
              summary: "Shard 1 has no leader."
              runbook: docs/alerts.md#eppclustershardleaderless

  - name: the last node going down
    interval: 1m
    input_series:
      - series: up{job="eppcluster", cluster="c", instance="a"}
        values: 0x8
      - series: up{job="eppcluster", cluster="c", instance="b"}
        values: 1x3 0x4
    alert_rule_test:
      - {alertname: EppclusterAllNodesDown, eval_time: 3m}
      - alertname: EppclusterAllNodesDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, cluster: c}
            exp_annotations:
              summary: "No node answers Prometheus."
              runbook: docs/alerts.md#eppclusterallnodesdown

  - name: a voter that stays away
    interval: 1m
    input_series:
      - series: cluster_shard_voters{job="eppcluster", cluster="c", instance="a", shard="1"}
        values: 3x30
      - series: cluster_shard_voters_up{job="eppcluster", cluster="c", instance="a", shard="1"}
        values: 3 2x30
      - series: cluster_shard_voters{job="eppcluster", cluster="c", instance="a", shard="2"}
        values: 3x30
      - series: cluster_shard_voters_up{job="eppcluster", cluster="c", instance="a", shard="2"}
        values: 3x30
    alert_rule_test:
      - {alertname: EppclusterReplicasMissing, eval_time: 14m}
      - alertname: EppclusterReplicasMissing
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: critical, cluster: c}
            exp_annotations:
              summary: "Shards that lack a replica: 1."
              runbook: docs/alerts.md#eppclusterreplicasmissing

  - name: a live peer that trails, and not a dead one
    interval: 1m
    input_series:
      - series: cluster_shard_replication_lag_entries{job="eppcluster", cluster="c", instance="a", shard="1", peer="2"}
        values: 5000x20
      - series: cluster_peer_up{job="eppcluster", cluster="c", instance="a", peer="2"}
        values: 1x20
      - series: cluster_shard_replication_lag_entries{job="eppcluster", cluster="c", instance="a", shard="1", peer="3"}
        values: 5000x20
      - series: cluster_peer_up{job="eppcluster", cluster="c", instance="a", peer="3"}
        values: 0x20
    alert_rule_test:
      - {alertname: EppclusterReplicaLagging, eval_time: 9m}
      - alertname: EppclusterReplicaLagging
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, cluster: c, peer: "2"}
            exp_annotations:
              summary: "Node 2 is up, and stays far behind its leaders."
              runbook: docs/alerts.md#eppclusterreplicalagging

  - name: elections that go on, and not one burst
    interval: 1m
    input_series:
      - series: cluster_elections_won_total{job="eppcluster", cluster="c", instance="a"}
        values: 0 50x39 50+2x40
      - series: cluster_shard_role{job="eppcluster", cluster="c", instance="a", shard="1", role="leader"}
        values: 1x80
    alert_rule_test:
      - {alertname: EppclusterFrequentElections, eval_time: 25m}
      - alertname: EppclusterFrequentElections
        eval_time: 70m
        exp_alerts:
          - exp_labels: {severity: warning, cluster: c}
            exp_annotations:
              summary: "Leaders keep changing."
              runbook: docs/alerts.md#eppclusterfrequentelections

  - name: a fourth restart
    interval: 1m
    input_series:
      - series: process_start_time_seconds{job="eppcluster", cluster="c", instance="a"}
        values: 1 1 2 2 3 3 4 4 5 5
    alert_rule_test:
      - {alertname: EppclusterNodeRestarting, eval_time: 7m}
      - alertname: EppclusterNodeRestarting
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: warning, job: eppcluster, cluster: c, instance: a}
            exp_annotations:
              summary: "a keeps restarting."
              runbook: docs/alerts.md#eppclusternoderestarting

  - name: an upgrade left half done
    interval: 1m
    input_series:
      - series: eppcluster_build_info{job="eppcluster", cluster="c", instance="a", version="1"}
        values: 1x250
      - series: eppcluster_build_info{job="eppcluster", cluster="c", instance="b", version="2"}
        values: 1x250
    alert_rule_test:
      - {alertname: EppclusterMixedVersions, eval_time: 3h}
      - alertname: EppclusterMixedVersions
        eval_time: 245m
        exp_alerts:
          - exp_labels: {severity: warning, cluster: c}
            exp_annotations:
              summary: "The nodes run different versions."
              runbook: docs/alerts.md#eppclustermixedversions

  - name: a cluster version that was never raised
    interval: 4m
    input_series:
      - series: eppcluster_build_info{job="eppcluster", cluster="c", instance="a", version="2"}
        values: 1x2600
      - series: cluster_version{job="eppcluster", cluster="c", instance="a"}
        values: 1x2600
      - series: cluster_version_supported{job="eppcluster", cluster="c", instance="a"}
        values: 2x2600
    alert_rule_test:
      - {alertname: EppclusterUpgradeUnfinished, eval_time: 6d}
      - alertname: EppclusterUpgradeUnfinished
        eval_time: 169h
        exp_alerts:
          - exp_labels: {severity: warning, cluster: c}
            exp_annotations:
              summary: "Every node supports a newer cluster version."
              runbook: docs/alerts.md#eppclusterupgradeunfinished

  - name: the server's failures, and not its refusals
    interval: 1m
    input_series:
      - series: epp_commands_total{job="eppcluster", cluster="c", instance="a", code="1000"}
        values: 0+100x40
      - series: epp_commands_total{job="eppcluster", cluster="c", instance="a", code="2302"}
        values: 0+900x40
      - series: epp_commands_total{job="eppcluster", cluster="c", instance="a", code="2400"}
        values: 0x20 100+100x19
    alert_rule_test:
      - {alertname: EppclusterCommandsFailing, eval_time: 20m}
      - alertname: EppclusterCommandsFailing
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical, cluster: c}
            exp_annotations:
              summary: "Over 1% of commands fail with 2400 or 2500."
              runbook: docs/alerts.md#eppclustercommandsfailing

  - name: commands that turn slow
    interval: 1m
    input_series:
      - series: epp_command_duration_seconds_bucket{job="eppcluster", cluster="c", instance="a", le="0.1", command="create"}
        values: 0+100x15 1500x30
      - series: epp_command_duration_seconds_bucket{job="eppcluster", cluster="c", instance="a", le="2.5", command="create"}
        values: 0+100x45
      - series: epp_command_duration_seconds_bucket{job="eppcluster", cluster="c", instance="a", le="+Inf", command="create"}
        values: 0+100x45
    alert_rule_test:
      - {alertname: EppclusterSlowCommands, eval_time: 20m}
      - alertname: EppclusterSlowCommands
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, cluster: c}
            exp_annotations:
              summary: "Over 1% of commands take more than a second."
              runbook: docs/alerts.md#eppclusterslowcommands

  - name: many refused logins, and not a few
    interval: 1m
    input_series:
      - series: epp_logins_refused_total{job="eppcluster", cluster="c", instance="a", cause="password"}
        values: 0+10x20
      - series: epp_logins_refused_total{job="eppcluster", cluster="c", instance="a", cause="sessions"}
        values: 0+1x20
    alert_rule_test:
      - {alertname: EppclusterLoginsRefused, eval_time: 10m}
      - alertname: EppclusterLoginsRefused
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, cluster: c, cause: password}
            exp_annotations:
              summary: "Many logins are refused: password."
              runbook: docs/alerts.md#eppclusterloginsrefused

  - name: the first connection too many
    interval: 1m
    input_series:
      - series: epp_connections_refused_total{job="eppcluster", cluster="c", instance="a", cause="node_full"}
        values: 0x5 1x5
      - series: epp_connections_refused_total{job="eppcluster", cluster="c", instance="a", cause="tls"}
        values: 0+9x10
    alert_rule_test:
      - {alertname: EppclusterNodeFull, eval_time: 5m}
      - alertname: EppclusterNodeFull
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, job: eppcluster, cluster: c, instance: a, cause: node_full}
            exp_annotations:
              summary: "a turns connections away, as it has too many."
              runbook: docs/alerts.md#eppclusternodefull

  - name: a timer that is stuck
    interval: 1m
    input_series:
      - series: registry_overdue_timer_age_seconds{job="eppcluster", cluster="c", instance="a", shard="1"}
        values: 0+60x30
      - series: registry_overdue_timer_age_seconds{job="eppcluster", cluster="c", instance="a", shard="2"}
        values: 0 900 900 0x27
    alert_rule_test:
      - {alertname: EppclusterTimersOverdue, eval_time: 19m}
      - alertname: EppclusterTimersOverdue
        eval_time: 23m
        exp_alerts:
          - exp_labels: {severity: warning, cluster: c, shard: "1"}
            exp_annotations:
              summary: "Timers of shard 1 are not firing in time."
              runbook: docs/alerts.md#eppclustertimersoverdue

  - name: syncs that turn slow
    interval: 1m
    input_series:
      - series: cluster_log_sync_seconds_bucket{job="eppcluster", cluster="c", instance="a", le="0.01"}
        values: 0+100x15 1500x30
      - series: cluster_log_sync_seconds_bucket{job="eppcluster", cluster="c", instance="a", le="1"}
        values: 0+100x45
      - series: cluster_log_sync_seconds_bucket{job="eppcluster", cluster="c", instance="a", le="+Inf"}
        values: 0+100x45
    alert_rule_test:
      - {alertname: EppclusterSlowDisk, eval_time: 20m}
      - alertname: EppclusterSlowDisk
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, job: eppcluster, cluster: c, instance: a}
            exp_annotations:
              summary: "a syncs its log slowly."
              runbook: docs/alerts.md#eppclusterslowdisk

  - name: a disk with a tenth left
    interval: 1m
    input_series:
      - series: storage_disk_free_bytes{job="eppcluster", cluster="c", instance="a"}
        values: 10x20
      - series: storage_disk_used_bytes{job="eppcluster", cluster="c", instance="a"}
        values: 90x20
      - series: storage_disk_free_bytes{job="eppcluster", cluster="c", instance="b"}
        values: 20x20
      - series: storage_disk_used_bytes{job="eppcluster", cluster="c", instance="b"}
        values: 80x20
    alert_rule_test:
      - {alertname: EppclusterDiskLow, eval_time: 14m}
      - alertname: EppclusterDiskLow
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: eppcluster, cluster: c, instance: a}
            exp_annotations:
              summary: "a has under 15% of its disk free."
              runbook: docs/alerts.md#eppclusterdisklow

  - name: a disk that is low and filling, and not one that is only low
    interval: 1m
    input_series:
      - series: storage_disk_free_bytes{job="eppcluster", cluster="c", instance="a"}
        values: 1000x59 1000-10x59
      - series: storage_disk_used_bytes{job="eppcluster", cluster="c", instance="a"}
        values: 9000x120
      - series: storage_disk_min_free_bytes{job="eppcluster", cluster="c", instance="a"}
        values: 64x120
    alert_rule_test:
      - {alertname: EppclusterDiskAlmostFull, eval_time: 59m}
      - alertname: EppclusterDiskAlmostFull
        eval_time: 110m
        exp_alerts:
          - exp_labels: {severity: critical, job: eppcluster, cluster: c, instance: a}
            exp_annotations:
              summary: "a will stop within 4 hours, as its disk is filling."
              runbook: docs/alerts.md#eppclusterdiskalmostfull

  - name: descriptors near their limit
    interval: 1m
    input_series:
      - series: process_open_fds{job="eppcluster", cluster="c", instance="a"}
        values: 100x5 900x10
      - series: process_max_fds{job="eppcluster", cluster="c", instance="a"}
        values: 1024x16
    alert_rule_test:
      - {alertname: EppclusterFileDescriptorsLow, eval_time: 9m}
      - alertname: EppclusterFileDescriptorsLow
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, job: eppcluster, cluster: c, instance: a}
            exp_annotations:
              summary: "a is running out of file descriptors."
              runbook: docs/alerts.md#eppclusterfiledescriptorslow

  - name: a certificate with 21 days left
    interval: 1m
    input_series:
      - series: tls_certificate_expiry_timestamp_seconds{job="eppcluster", cluster="c", instance="a", certificate="epp"}
        values: 1814700x10
    alert_rule_test:
      - {alertname: EppclusterCertificateExpiring, eval_time: 4m}
      - alertname: EppclusterCertificateExpiring
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: eppcluster, cluster: c, instance: a, certificate: epp}
            exp_annotations:
              summary: "The epp certificate of a expires within 21 days."
              runbook: docs/alerts.md#eppclustercertificateexpiring

  - name: files that stay unusable
    interval: 1m
    input_series:
      - series: tls_last_reload_successful{job="eppcluster", cluster="c", instance="a"}
        values: 1 0x10
    alert_rule_test:
      - {alertname: EppclusterCertificateNotReloaded, eval_time: 5m}
      - alertname: EppclusterCertificateNotReloaded
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, job: eppcluster, cluster: c, instance: a}
            exp_annotations:
              summary: "a cannot use its new certificate files."
              runbook: docs/alerts.md#eppclustercertificatenotreloaded

  - name: a registrar's certificate with 14 days left
    interval: 1m
    input_series:
      - series: tls_registrar_certificate_expiry_timestamp_seconds{job="eppcluster", cluster="c", instance="a", registrar="reg-a"}
        values: 1209900x10
    alert_rule_test:
      - {alertname: EppclusterRegistrarCertificateExpiring, eval_time: 4m}
      - alertname: EppclusterRegistrarCertificateExpiring
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: info, cluster: c, registrar: reg-a}
            exp_annotations:
              summary: "A certificate of reg-a expires within 14 days."
              runbook: docs/alerts.md#eppclusterregistrarcertificateexpiring

  - name: a stale list
    interval: 1m
    input_series:
      - series: tmch_list_stale{job="eppcluster", cluster="c", instance="a", list="dnl"}
        values: 1x20
      - series: tmch_list_stale{job="eppcluster", cluster="c", instance="a", list="crl"}
        values: 0x20
    alert_rule_test:
      - {alertname: EppclusterTmchListStale, eval_time: 14m}
      - alertname: EppclusterTmchListStale
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, cluster: c, list: dnl}
            exp_annotations:
              summary: "The Clearinghouse's dnl is stale or missing."
              runbook: docs/alerts.md#eppclustertmchliststale

  - name: a day with no backup, counting that of a node that has gone
    interval: 1m
    input_series:
      - series: backup_completed_timestamp_seconds{job="eppcluster", cluster="c", instance="a"}
        values: 0x59 3600x60 stale
      - series: backup_completed_timestamp_seconds{job="eppcluster", cluster="c", instance="b"}
        values: 0x1700
    alert_rule_test:
      - {alertname: EppclusterBackupOld, eval_time: 1590m}
      - alertname: EppclusterBackupOld
        eval_time: 1630m
        exp_alerts:
          - exp_labels: {severity: warning, cluster: c}
            exp_annotations:
              summary: "No backup has been completed for 26 hours."
              runbook: docs/alerts.md#eppclusterbackupold

  - name: a zone that misses three rounds
    interval: 1m
    input_series:
      - series: zone_published_timestamp_seconds{job="eppcluster", cluster="c", instance="a", zone="example"}
        values: 0+60x10 600x40
      - series: zone_publish_interval_seconds{job="eppcluster", cluster="c", instance="a", zone="example"}
        values: 300x51
    alert_rule_test:
      - {alertname: EppclusterZoneNotPublished, eval_time: 34m}
      - alertname: EppclusterZoneNotPublished
        eval_time: 38m
        exp_alerts:
          - exp_labels: {severity: critical, job: eppcluster, cluster: c, instance: a, zone: example}
            exp_annotations:
              summary: "a has stopped publishing the zone example."
              runbook: docs/alerts.md#eppclusterzonenotpublished

  - name: a clock that falls behind, and not one that is a little ahead
    interval: 1m
    input_series:
      - series: cluster_clock_offset_seconds{job="eppcluster", cluster="c", instance="a"}
        values: 0x4 -6x5
      - series: cluster_clock_offset_seconds{job="eppcluster", cluster="c", instance="b"}
        values: 4x10
    alert_rule_test:
      - {alertname: EppclusterClockWrong, eval_time: 4m}
      - alertname: EppclusterClockWrong
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, job: eppcluster, cluster: c, instance: a}
            exp_annotations:
              summary: "The clock of a is more than 5 s from the cluster's time."
              runbook: docs/alerts.md#eppclusterclockwrong

  - name: clocks that jump back together
    interval: 1m
    input_series:
      - series: cluster_clock_jump_seconds{job="eppcluster", cluster="c", instance="a"}
        values: 0x4 -7200x5
      - series: cluster_clock_jump_seconds{job="eppcluster", cluster="c", instance="b"}
        values: 0x4 -7200x5
    alert_rule_test:
      - {alertname: EppclusterClocksJumped, eval_time: 4m}
      - alertname: EppclusterClocksJumped
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, cluster: c}
            exp_annotations:
              summary: "Most clocks have jumped, and the registry carries on from its old time."
              runbook: docs/alerts.md#eppclusterclocksjumped

  - name: a shard in the future, until it is brought back
    interval: 1m
    input_series:
      - series: cluster_shard_time_ahead_seconds{job="eppcluster", cluster="c", instance="a", shard="3"}
        values: 86400x4 0x5
      - series: cluster_shard_time_ahead_seconds{job="eppcluster", cluster="c", instance="a", shard="4"}
        values: 1x10
    alert_rule_test:
      - alertname: EppclusterShardAhead
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, cluster: c, shard: "3"}
            exp_annotations:
              summary: "The time of shard 3 is in the future."
              runbook: docs/alerts.md#eppclustershardahead
      - {alertname: EppclusterShardAhead, eval_time: 7m}

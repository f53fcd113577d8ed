# Alerts for eppcluster. They expect the job `eppcluster`, and tell clusters apart by the label
# `cluster`, as in prometheus.yml. Each one's `runbook` is its section of the manual.

groups:
  - name: eppcluster-cluster
    rules:
      - alert: EppclusterNodeDown
        expr: up{job="eppcluster"} == 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer Prometheus."
          runbook: docs/alerts.md#eppclusternodedown

      - alert: EppclusterNotScraped
        expr: absent(up{job="eppcluster"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Prometheus has no node to scrape, so no other alert can fire."
          runbook: docs/alerts.md#eppclusternotscraped

      - alert: EppclusterNodeNotReady
        expr: cluster_node_ready{job="eppcluster"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} runs, but cannot serve."
          runbook: docs/alerts.md#eppclusternodenotready

      - alert: EppclusterShardLeaderless
        expr: max by (cluster, shard) (cluster_shard_role{job="eppcluster", role="leader"}) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Shard {{ $labels.shard }} has no leader."
          runbook: docs/alerts.md#eppclustershardleaderless

      - alert: EppclusterAllNodesDown
        expr: max by (cluster) (up{job="eppcluster"}) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "No node answers Prometheus."
          runbook: docs/alerts.md#eppclusterallnodesdown

      - alert: EppclusterReplicasMissing
        expr: count by (cluster) (cluster_shard_voters_up{job="eppcluster"} < cluster_shard_voters{job="eppcluster"}) > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Shards that lack a replica: {{ $value }}."
          runbook: docs/alerts.md#eppclusterreplicasmissing

      - alert: EppclusterReplicaLagging
        expr: |
          max by (cluster, peer) (cluster_shard_replication_lag_entries{job="eppcluster"}) > 1000
            and on (cluster, peer) max by (cluster, peer) (cluster_peer_up{job="eppcluster"}) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Node {{ $labels.peer }} is up, and stays far behind its leaders."
          runbook: docs/alerts.md#eppclusterreplicalagging

      - alert: EppclusterFrequentElections
        expr: |
          sum by (cluster) (increase(cluster_elections_won_total{job="eppcluster"}[10m]))
            > count by (cluster) (max by (cluster, shard) (cluster_shard_role{job="eppcluster"}))
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: "Leaders keep changing."
          runbook: docs/alerts.md#eppclusterfrequentelections

      - alert: EppclusterNodeRestarting
        expr: changes(process_start_time_seconds{job="eppcluster"}[30m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting."
          runbook: docs/alerts.md#eppclusternoderestarting

      - alert: EppclusterMixedVersions
        expr: count by (cluster) (count by (cluster, version) (eppcluster_build_info{job="eppcluster"})) > 1
        for: 4h
        labels: {severity: warning}
        annotations:
          summary: "The nodes run different versions."
          runbook: docs/alerts.md#eppclustermixedversions

      - alert: EppclusterUpgradeUnfinished
        expr: |
          min by (cluster) (cluster_version_supported{job="eppcluster"}) > max by (cluster) (cluster_version{job="eppcluster"})
          and count by (cluster) (cluster_version{job="eppcluster"}) == count by (cluster) (eppcluster_build_info{job="eppcluster"})
        for: 7d
        labels: {severity: warning}
        annotations:
          summary: "Every node supports a newer cluster version."
          runbook: docs/alerts.md#eppclusterupgradeunfinished

  - name: eppcluster-service
    rules:
      - alert: EppclusterCommandsFailing
        expr: |
          sum by (cluster) (rate(epp_commands_total{job="eppcluster", code=~"2400|2500"}[5m]))
            / sum by (cluster) (rate(epp_commands_total{job="eppcluster"}[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Over 1% of commands fail with 2400 or 2500."
          runbook: docs/alerts.md#eppclustercommandsfailing

      - alert: EppclusterSlowCommands
        expr: |
          histogram_quantile(0.99, sum by (cluster, le) (
            rate(epp_command_duration_seconds_bucket{job="eppcluster", command!="login"}[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of commands take more than a second."
          runbook: docs/alerts.md#eppclusterslowcommands

      - alert: EppclusterLoginsRefused
        expr: sum by (cluster, cause) (increase(epp_logins_refused_total{job="eppcluster"}[5m])) > 25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Many logins are refused: {{ $labels.cause }}."
          runbook: docs/alerts.md#eppclusterloginsrefused

      - alert: EppclusterNodeFull
        expr: increase(epp_connections_refused_total{job="eppcluster", cause="node_full"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} turns connections away, as it has too many."
          runbook: docs/alerts.md#eppclusternodefull

      - alert: EppclusterTimersOverdue
        expr: max by (cluster, shard) (registry_overdue_timer_age_seconds{job="eppcluster"}) > 300
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Timers of shard {{ $labels.shard }} are not firing in time."
          runbook: docs/alerts.md#eppclustertimersoverdue

  - name: eppcluster-machines
    rules:
      - alert: EppclusterSlowDisk
        expr: histogram_quantile(0.99, rate(cluster_log_sync_seconds_bucket{job="eppcluster"}[5m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} syncs its log slowly."
          runbook: docs/alerts.md#eppclusterslowdisk

      - alert: EppclusterDiskLow
        expr: |
          storage_disk_free_bytes{job="eppcluster"}
            / (storage_disk_free_bytes{job="eppcluster"} + storage_disk_used_bytes{job="eppcluster"}) < 0.15
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has under 15% of its disk free."
          runbook: docs/alerts.md#eppclusterdisklow

      - alert: EppclusterDiskAlmostFull
        expr: |
          predict_linear(storage_disk_free_bytes{job="eppcluster"}[1h], 4 * 3600)
            < storage_disk_min_free_bytes{job="eppcluster"}
            and storage_disk_free_bytes{job="eppcluster"} < storage_disk_used_bytes{job="eppcluster"} / 4
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} will stop within 4 hours, as its disk is filling."
          runbook: docs/alerts.md#eppclusterdiskalmostfull

      - alert: EppclusterFileDescriptorsLow
        expr: process_open_fds{job="eppcluster"} / process_max_fds{job="eppcluster"} > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is running out of file descriptors."
          runbook: docs/alerts.md#eppclusterfiledescriptorslow

      - alert: EppclusterClockWrong
        expr: abs(cluster_clock_offset_seconds{job="eppcluster"}) > 5
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The clock of {{ $labels.instance }} is more than 5 s from the cluster's time."
          runbook: docs/alerts.md#eppclusterclockwrong

      - alert: EppclusterClocksJumped
        expr: max by (cluster) (abs(cluster_clock_jump_seconds{job="eppcluster"})) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Most clocks have jumped, and the registry carries on from its old time."
          runbook: docs/alerts.md#eppclusterclocksjumped

      - alert: EppclusterShardAhead
        expr: max by (cluster, shard) (cluster_shard_time_ahead_seconds{job="eppcluster"}) > 5
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The time of shard {{ $labels.shard }} is in the future."
          runbook: docs/alerts.md#eppclustershardahead

  - name: eppcluster-chores
    rules:
      - alert: EppclusterCertificateExpiring
        expr: tls_certificate_expiry_timestamp_seconds{job="eppcluster"} - time() < 21 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.certificate }} certificate of {{ $labels.instance }} expires within 21 days."
          runbook: docs/alerts.md#eppclustercertificateexpiring

      - alert: EppclusterCertificateNotReloaded
        expr: tls_last_reload_successful{job="eppcluster"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot use its new certificate files."
          runbook: docs/alerts.md#eppclustercertificatenotreloaded

      - alert: EppclusterRegistrarCertificateExpiring
        expr: |
          min by (cluster, registrar) (
            tls_registrar_certificate_expiry_timestamp_seconds{job="eppcluster"}) - time() < 14 * 86400
        labels: {severity: info}
        annotations:
          summary: "A certificate of {{ $labels.registrar }} expires within 14 days."
          runbook: docs/alerts.md#eppclusterregistrarcertificateexpiring

      - alert: EppclusterTmchListStale
        expr: max by (cluster, list) (tmch_list_stale{job="eppcluster"}) == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The Clearinghouse's {{ $labels.list }} is stale or missing."
          runbook: docs/alerts.md#eppclustertmchliststale

      # Only the node that sent a backup knows of it, and that node may have gone since.
      - alert: EppclusterBackupOld
        expr: |
          time() - max by (cluster) (max_over_time(backup_completed_timestamp_seconds{job="eppcluster"}[26h]))
            > 25 * 3600
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "No backup has been completed for 26 hours."
          runbook: docs/alerts.md#eppclusterbackupold

      - alert: EppclusterZoneNotPublished
        expr: |
          time() - zone_published_timestamp_seconds{job="eppcluster"}
            > 3 * zone_publish_interval_seconds{job="eppcluster"}
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has stopped publishing the zone {{ $labels.zone }}."
          runbook: docs/alerts.md#eppclusterzonenotpublished

# Prometheus alert rules for Fusestream. Scrape every worker under the job "fusestream".
groups:
  - name: fusestream
    rules:
      - alert: FusestreamDown
        expr: up{job="fusestream"} == 0
        for: 1m
        annotations:
          summary: "The worker at {{ $labels.instance }} does not answer."

      - alert: FusestreamNotReady
        expr: fusestream_ready == 0
        for: 1m
        annotations:
          summary: "The worker at {{ $labels.instance }} cannot serve. Its /readyz says why."

      - alert: FusestreamRestarting
        expr: changes(process_start_time_seconds{job="fusestream"}[15m]) >= 3
        annotations:
          summary: "The worker at {{ $labels.instance }} keeps restarting. It may be short of memory."

      - alert: FusestreamHalted
        expr: fusestream_halted == 1
        annotations:
          summary: "{{ $labels.dataset }} is halted. 'streamer status {{ $labels.dataset }}' says why."

      # A failover takes up to 20 s, so a minute is more than that.
      - alert: FusestreamStalled
        expr: fusestream_stalled == 1
        for: 1m
        annotations:
          summary: "{{ $labels.dataset }} is stalled: {{ $labels.cause }}."

      # Also a solve or a restore that does not end.
      - alert: FusestreamNotApplying
        expr: (fusestream_lag > 0 and changes(fusestream_applied_total[2m]) == 0) or fusestream_restoring == 1
        for: 5m
        annotations:
          summary: "{{ $labels.dataset }} has deltas waiting, and applies none."

      # Also a delta that would not fit in memory.
      - alert: FusestreamRejecting
        expr: increase(fusestream_rejected_total[10m]) > 0
        annotations:
          summary: "{{ $labels.dataset }} rejects deltas. 'streamer rejected {{ $labels.dataset }}' says why."

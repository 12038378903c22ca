# Scrapes a running lab: `prometheus --config.file=prometheus.yml`.
# The lab lists its own targets at /sd: itself, and one for each node.
global:
  scrape_interval: 1s

scrape_configs:
  - job_name: testbed
    http_sd_configs:
      - url: http://127.0.0.1:9900/sd # add an entry for each further lab
        refresh_interval: 2s

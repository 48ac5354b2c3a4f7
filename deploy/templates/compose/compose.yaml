# {name}: a coordinator and {daemons} daemons. README.txt has the commands.

x-common: &common
  image: "{image}"
  # The owner of ./run and ./token. Rootless Docker needs DYNLB_USER=0:0.
  user: "${{DYNLB_USER:-{user}}}"
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    DYNLB_TOKEN_FILE: /run/secrets/token{tls_variable}
  secrets: [{secret_names}]
  # Seldom, since each check takes CPU time from the rounds that are being timed.
  healthcheck:
    test: [CMD, dynlb, health, "127.0.0.1:7000"]
    interval: 30s
    timeout: 10s

services:
  coordinator:
    <<: *common
    # Docker's own restarts cannot tell a crash from a final exit code such as 3 (max_rounds).
    command: [supervise, coordinator, "/{scenario}", --listen, "0.0.0.0:7000", --out, /results, --resume]
    volumes:
      # In the short form, Docker would make a missing folder, and for root.
      - {{ type: bind, source: ./scenario, target: /scenario, read_only: true }}
      - {{ type: bind, source: ./run, target: /results }}

{services}
networks:
  default:
    internal: {internal}

secrets:
{secrets}

# {name}: a coordinator and {daemons} daemons. In this folder:
#
#   docker compose up      plays the run into ./run, or continues it
#   docker compose down    removes the containers and keeps ./run

x-common: &common
  image: "{image}"
  # The owner of ./run and ./token. Rootless Docker needs DYNLB_USER=0:0.
  user: "${{DYNLB_USER:-{user}}}"
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    DYNLB_TOKEN_FILE: /run/secrets/token
  secrets: [token]
  # Bounded, since Docker cannot tell a crash from a final exit code such as 3 (max_rounds).
  restart: "on-failure:3"
  # Seldom, since each check takes CPU time from the rounds that are being timed.
  healthcheck:
    test: [CMD, dynlb, health, "127.0.0.1:7000"]
    interval: 30s
    timeout: 10s

services:
  coordinator:
    <<: *common
    command: [coordinator, "/{scenario}", --listen, "0.0.0.0:7000", --out, /results, --resume]
    volumes:
      - ./scenario:/scenario:ro
      - ./run:/results

  daemon:
    <<: *common
    command: [node, --coordinator, "coordinator:7000", --listen, "0.0.0.0:7000", --wait-seconds, "20"]
    depends_on: [coordinator]
    # No outside name server: while the coordinator is down, looking it up then fails at once.
    dns: [127.0.0.1]
    deploy:
      # Any more wait as spares.
      replicas: {daemons}

networks:
  default:
    internal: {internal}

secrets:
  token:
    file: ./token

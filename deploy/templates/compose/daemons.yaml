  {service}:
    <<: *common
    # The supervisor says why a daemon was killed, which Docker does not.
    command: [supervise, --while-serving, "coordinator:7000",
              node, --coordinator, "coordinator:7000", --listen, "0.0.0.0:7000", --wait-seconds, "80"{site}]
    restart: "on-failure:3"
    depends_on: [coordinator]
    # No outside name server: while the coordinator is down, looking it up then fails at once.
    dns: [127.0.0.1]
    deploy:
      # Any more wait as spares.
      replicas: {daemons}

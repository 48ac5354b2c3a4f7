# shellcheck shell=bash
# Sourced after checks.sh, by the suites that deploy sites.

# Two sites whose names differ only in what engines do not allow. Their labels are new-york-1 and -2.
printf '%s\n' node,site {0,3,5}',New_York' {1,2,4}',new-york' >examples/two-sites.csv
cat >examples/two-sites.toml <<END
nodes = 6
sites = "two-sites.csv"
algorithm.kind = "deterministic"
loads = { kind = "point", total = 600 }
adversary.kind = "sorted-line"
network.coordinator = "new-york"
END

# sites_ran_on RUN HOST HOST: those of New_York and of new-york.
sites_ran_on() {
    summary_is "$1" "[.slots[] | [.site, .host]] == [[\"New_York\", \"$2\"], [\"new-york\", \"$3\"]]" &&
        trace_is_simulated "$1" examples/two-sites.toml
}

#!/bin/bash
# The combiner. count.txt appears whole or not at all.
# shellcheck disable=SC2154

# THE PLAN

partial=$folder/count.txt.partial-$SLURM_JOB_ID
"${combine[@]}" >"$partial" && exec mv -- "$partial" "$folder/count.txt"
status=$?
rm -f -- "$partial"
exit "$status"

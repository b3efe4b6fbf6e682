#!/bin/bash
# One prime. Whatever warns this job makes its worker save and stop, and the job then requeues itself.
# shellcheck disable=SC2154

# THE PLAN

# These would hide the job from squeue.
unset "${!SQUEUE_@}"
self=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID pid='' stopping=''
trap 'stopping=1; [[ ! $pid ]] || kill -USR1 "$pid"' HUP INT TERM USR1 USR2 XCPU URG ALRM

if ((nodes > 1)); then
  # Without a plugin, each rank would think itself alone. srun passes SIGUSR1 on to the ranks.
  [[ $SLURM_MPI_TYPE ]] || ! srun --mpi=list 2>&1 | grep -q pmix || export SLURM_MPI_TYPE=pmix
  worker=(srun --kill-on-bad-exit --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" "${worker[@]}")
else
  # At the start of GraceTime, Slurm signals only a job's steps. This one idles, and passes the word on.
  srun --overlap --quiet --nodes=1 --ntasks=1 --mpi=none --job-name=watch /bin/bash -c \
    'trap "echo signalled; exit" HUP INT TERM USR1 USR2 XCPU URG ALRM; sleep 1000d >/dev/null & wait' 2>/dev/null \
    > >(grep -q signalled && kill -USR1 $$) &
fi

for try in 1 2 3 4; do
  "${worker[@]}" --index "$SLURM_ARRAY_TASK_ID" --threads "${SLURM_CPUS_PER_TASK:-1}" &
  pid=$!
  [[ ! $stopping ]] || kill -USR1 "$pid"
  # A trapped signal ends a wait early.
  while kill -0 "$pid" 2>/dev/null; do wait "$pid"; done
  wait "$pid"
  status=$? pid=''
  # Exit 2 may only mean that a cancelled task is still saving this prime.
  [[ $status == 2 && ! $stopping && $try != 4 ]] || break
  sleep $((5 * try))
done

# A busy controller drops requests.
if [[ $status -gt 128 && ($stopping || ($nodes -gt 1 && $status == 143)) ]]; then
  for pause in 1 2 4 8 15 30; do
    # A task that Slurm is cancelling or requeueing by itself is no longer RUNNING.
    if state=$(squeue --noheader --all --jobs="$self" --format=%T); then
      [[ $state == RUNNING ]] || exit "$status"
      scontrol requeue "$self" && exit "$status"
    fi
    sleep "$pause"
  done
  echo "this task could not requeue itself; its work is saved, so run the submitting script again" >&2
fi
exit "$status"

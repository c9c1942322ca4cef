# Sourced by the scripts that start and stop a server. Sets dir and pidfile from their arguments.
set -euo pipefail
PATH=$PATH:/usr/sbin

die() { echo "${0##*/}: $*" >&2; exit 1; }
[[ $# == 2 && $1 =~ ^(start|stop)$ ]] || die "usage: start|stop DIR"
dir=$(realpath -m -- "$2")
pidfile=$dir/server.pid

# True if the recorded pid is alive and is still this folder's server.
running() {
  pid=$(cat "$pidfile" 2>/dev/null) && [[ $(readlink "/proc/$pid/fd/1") == "$dir/server.log" ]]
}

stop() {
  if running; then
    kill "$pid"
    for _ in {1..300}; do running || break; sleep 0.1; done
    if running; then kill -KILL "$pid"; fi
  fi
  rm -f "$pidfile"
}

#!/usr/bin/env bash
# Lets the other containers of a Compose project start ranks here. They share ~/.ssh, and the first of them fills it.
set -euo pipefail
cd ~/.ssh
(
    flock 9
    if [[ ! -f config ]]; then
        rm -f id_ed25519* host_key*
        ssh-keygen -q -t ed25519 -N '' -f id_ed25519
        ssh-keygen -q -t ed25519 -N '' -f host_key
        cp id_ed25519.pub authorized_keys
        echo "node $(cat host_key.pub)" >known_hosts
        # With these probes, mpirun ends within seconds of losing a host.
        printf '%s\n' 'Port 2222' 'HostKeyAlias node' 'ServerAliveInterval 2' 'ServerAliveCountMax 5' >config
    fi
) 9>.lock
exec /usr/sbin/sshd -D -e -f /dev/null -p 2222 -h ~/.ssh/host_key \
    -o PasswordAuthentication=no -o KbdInteractiveAuthentication=no -o PidFile=none

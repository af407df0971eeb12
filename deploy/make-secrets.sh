#!/bin/sh
# Writes a new cluster's secrets into a new folder, for Compose or for `kubectl create secret generic --from-file`.
set -eu
folder=${1:?usage: make-secrets.sh FOLDER}

random() { od -An -N24 -tx1 /dev/urandom | tr -d ' \n'; }

# The folder keeps other users out. Its files are readable, since Compose mounts them for a container's own user.
mkdir -m 700 "$folder"
cd "$folder"
umask 022

for name in cluster-secret read.token write.token admin.token grafana-password; do random >"$name"; done
for role in read write admin; do echo "$role:$(cat $role.token)"; done >tokens

password=$(random)
echo "requirepass $password" >redis.conf
printf 'redis://:%s@slicebase-redis:6379' "$password" >redis-url
echo "SLICEBASE_REDIS=$(cat redis-url)" >redis.env

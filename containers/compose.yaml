# Two hosts for one mpirun job, on a private network and with a shared /work. docs/clusters.md has the commands.
x-node: &node
  image: ${NODE_IMAGE:-binodal-node}
  init: true
  shm_size: 1gb
  networks: [cluster]
  volumes: [work:/work, keys:/home/binodal/.ssh]

services:
  node1: { <<: *node, hostname: node1 }
  node2: { <<: *node, hostname: node2, depends_on: [node1] }

networks:
  cluster: { internal: true }

volumes:
  work:
  keys:

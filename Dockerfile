# Both bases must be Debian 12, whose libraries the package names below are. The first also needs Rust.
ARG BUILD_IMAGE=rust:1-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY scripts/common.sh scripts/install.sh scripts/
RUN scripts/install.sh
COPY . .
RUN cargo build --release --locked && strip --strip-debug -o /binodal target/release/binodal && rm -r target

FROM ${RUNTIME_IMAGE} AS libraries
RUN apt-get update \
    && apt-get install -y --no-install-recommends libpetsc-real3.18 libhdf5-openmpi-103-1 openmpi-bin \
    && rm -r /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 binodal \
    && install -d -o binodal /work
# Docker's default profile forbids the system call by which Open MPI copies between ranks.
ENV OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 OMPI_MCA_btl_vader_single_copy_mechanism=none
WORKDIR /work

# A host of containers/compose.yaml, on which mpirun can start ranks.
FROM libraries AS node
RUN apt-get update \
    && apt-get install -y --no-install-recommends openssh-server \
    && rm -r /var/lib/apt/lists/* /etc/ssh/ssh_host_* \
    && install -d -o binodal -m 700 /home/binodal/.ssh
COPY containers/node.sh /usr/local/bin/binodal-node
COPY --from=build /binodal /usr/local/bin/
USER binodal
CMD ["binodal-node"]

FROM libraries AS runtime
COPY --from=build /binodal /usr/local/bin/
USER binodal
CMD ["binodal", "--help"]

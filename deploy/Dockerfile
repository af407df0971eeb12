# From the repository's root: docker build -f deploy/Dockerfile -t slicebase:0.1.0 .
ARG BASE=node:22-bookworm-slim

FROM ${BASE} AS build
WORKDIR /src
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts
COPY . .
RUN node scripts/build.js

FROM ${BASE} AS dependencies
WORKDIR /src
COPY package.json package-lock.json ./
RUN npm ci --omit=dev --ignore-scripts

FROM ${BASE}
WORKDIR /opt/slicebase
COPY --from=dependencies /src/node_modules node_modules
COPY --from=build /src/package.json /src/LICENSE ./
COPY --from=build /src/bin bin
COPY --from=build /src/proto proto
COPY --from=build /src/dist dist
RUN chmod +x bin/slicebase.js \
  && ln -s /opt/slicebase/bin/slicebase.js /usr/local/bin/slicebase \
  && install -d -o 1000 -g 1000 /var/lib/slicebase
ENV NODE_ENV=production
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /var/lib/slicebase
# Clients' gRPC, PostgreSQL, HTTP, and an index node's gRPC.
EXPOSE 7400 7432 7480 7500
ENTRYPOINT ["slicebase"]
CMD ["--help"]

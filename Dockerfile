ARG NODE_IMAGE=node:24-bookworm-slim

FROM ${NODE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# The package builds on install, and its sources are not here yet.
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN npm run build
RUN npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${NODE_IMAGE} AS runtime
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
ENV NODE_ENV=production
ENV PORT=4000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "const { PORT, DIRGRAPH_BASE_PATH: base = '' } = process.env; fetch('http://127.0.0.1:' + PORT + (base + '/readyz').replace('//', '/')).then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["node", "/app/dist/cli/main.js"]

# OpenLDAP with the sample company. The demo's own gateway stays on the container's loopback, and
# answers the health check.
FROM runtime AS ldap
RUN apt-get update \
  && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends slapd \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o node -g node /data
USER 1000:1000
VOLUME /data
EXPOSE 1389
CMD ["demo", "--data", "/data", "--ldap-host", "0.0.0.0", "--ldap-port", "1389"]

FROM runtime AS gateway
USER 1000:1000
ENV DIRGRAPH_HOST=0.0.0.0
EXPOSE 4000
CMD ["serve"]

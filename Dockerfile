FROM node:26-slim AS build
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:26-slim
WORKDIR /app
COPY --from=build /build/node_modules node_modules
COPY --from=build /build/dist dist
COPY package.json ./
COPY bin bin
RUN ln -s /app/bin/webreplay.js /usr/local/bin/webreplay \
  && mkdir /certs /recordings \
  && chown 1000:1000 /certs /recordings
ENV WEBREPLAY_HOST=0.0.0.0 WEBREPLAY_CA_DIR=/certs WEBREPLAY_DIR=/recordings
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
VOLUME ["/certs", "/recordings"]
EXPOSE 3128
HEALTHCHECK --interval=5s --timeout=5s --start-period=60s --retries=3 CMD ["webreplay", "status", "--ready"]
ENTRYPOINT ["webreplay"]
CMD ["start"]

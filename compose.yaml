# docker compose up
# SUPERPOSE_DASK=tcp://scheduler:8786 docker compose --profile dask up

x-superpose: &superpose
  build: .
  image: superpose
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# Whoever reaches Dask can run code on it, so it has no ports and no way out.
x-dask: &dask
  <<: *superpose
  profiles: [dask]
  networks: [private]
  init: true
  healthcheck:
    disable: true

services:
  dashboard:
    <<: *superpose
    ports: ["${SUPERPOSE_LISTEN:-127.0.0.1:8050}:8050"]
    networks: [default, private]
    volumes: ["data:/data"]
    environment:
      SUPERPOSE_PASSWORD: ${SUPERPOSE_PASSWORD:-}
      SUPERPOSE_HOSTS: ${SUPERPOSE_HOSTS:-}
      SUPERPOSE_URL_PREFIX: ${SUPERPOSE_URL_PREFIX:-}
      SUPERPOSE_DASK: ${SUPERPOSE_DASK:-}
      SUPERPOSE_RULES: ${SUPERPOSE_RULES:-}

  scheduler:
    <<: *dask
    command: [dask, scheduler, --no-dashboard]

  worker:
    <<: *dask
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    depends_on: [scheduler]
    deploy:
      replicas: ${SUPERPOSE_DASK_WORKERS:-2}

networks:
  private:
    internal: true

volumes:
  data:

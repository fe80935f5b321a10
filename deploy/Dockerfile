# From the top of the repository: docker build -f deploy/Dockerfile -t hearye .
FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends nginx \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --user-group hearye \
    && install -d -o hearye -g hearye -m 700 /data

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt '/source[apprise,oidc,postgres,redis]'

USER hearye
WORKDIR /data
VOLUME /data
ENV DATA_DIR=/data LISTEN_ADDR=:8080 ALLOW_REGISTRATION=false
EXPOSE 8080
ENTRYPOINT ["hearye"]
CMD ["up"]

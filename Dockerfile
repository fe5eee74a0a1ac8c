FROM python:3.13-slim

COPY pyproject.toml README.md LICENSE /src/
COPY derp_bot /src/derp_bot
COPY modules /src/modules
RUN pip install --no-cache-dir "/src[postgres]" && rm -r /src \
    && useradd --system derp && install -d -m 700 -o derp /data

USER derp
WORKDIR /data
ENV DERP_DATA_DIR=/data
VOLUME /data
ENTRYPOINT ["derp"]
CMD ["bot"]

FROM python:3.12-slim AS build
RUN pip install --no-cache-dir uv
WORKDIR /source
COPY . .
RUN uv venv /opt/overread \
    && uv pip install --python /opt/overread --require-hashes --requirement requirements.lock \
    && uv pip install --python /opt/overread --no-deps .

FROM python:3.12-slim
COPY --from=build /opt/overread /opt/overread
RUN useradd --system overread && install --directory --owner overread --mode 700 /data
USER overread
VOLUME /data
ENV PATH=/opt/overread/bin:$PATH OVERREAD_DATA_DIR=/data
ENTRYPOINT ["overread"]
CMD ["serve", "--host", "0.0.0.0"]

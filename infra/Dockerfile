# One image for every role. Build it from the repository's root: docker build -f infra/Dockerfile .
FROM python:3.11.13-slim-bookworm

COPY pyproject.toml README.md constraints.txt /source/
COPY dutypoint /source/dutypoint
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --create-home --uid 10001 dutypoint \
    && install -d -o dutypoint /home/dutypoint/.dutypoint /provisioning

USER dutypoint
WORKDIR /home/dutypoint
ENV PYTHONUNBUFFERED=1
ENTRYPOINT ["dutypoint"]
CMD ["run", "--host", "0.0.0.0"]

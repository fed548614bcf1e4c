# docs/deploying.md explains how to build and run this image.
FROM python:3.11-slim

# Group 0 may write too, so that the image also runs under any other user id.
RUN install -d -o 10001 -g 0 -m 775 /opt/xreconrank /data
USER 10001:0

# Numba keeps machine code for one kind of CPU. The code for "generic" runs on all of this architecture.
ENV PATH=/opt/xreconrank/venv/bin:$PATH \
    NUMBA_CACHE_DIR=/opt/xreconrank/kernels \
    NUMBA_CPU_NAME=generic \
    XDG_CACHE_HOME=/data/.cache

ARG EXTRAS=""
COPY --chown=10001:0 . /opt/xreconrank/source
RUN python3 -m venv /opt/xreconrank/venv \
    && /opt/xreconrank/venv/bin/pip install --no-cache-dir "/opt/xreconrank/source${EXTRAS:+[$EXTRAS]}" \
    && rm -r /opt/xreconrank/source
RUN python3 -c "import xreconrank.examples; xreconrank.Engine(data=xreconrank.examples.DATASETS).warm_up()" \
    && xreconrank route --demo --from Gabriel --to Rudi \
    && chmod -R g=u /opt/xreconrank/kernels

ENV XRECONRANK_HOST=0.0.0.0
WORKDIR /data
EXPOSE 7878
ENTRYPOINT ["xreconrank"]
CMD ["serve"]

# Snakemake reads this by itself.
# A failing scenario does not stop the others.
keep-going: true
# A killed run resumes: the folder has a lock of its own, and a file is whole or absent.
nolock: true
ignore-incomplete: true
# A file's name already holds its job's code, parameters and inputs.
rerun-triggers: [mtime]
# Few jobs with priorities need no integer programme, whose solver takes long to start.
scheduler: greedy
# All but the cache of sources, which would need a home folder that can be written.
shared-fs-usage: [persistence, input-output, software-deployment, sources, storage-local-copies]

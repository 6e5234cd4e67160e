"""---
# `make export` writes this, so do not edit it.
title: jobs
---"""

from docsite.reference import page

print(page("jobs"))

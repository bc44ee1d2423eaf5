#text(size: 8.5pt, fill: accent)[Example School District, Office of Research] \
{% include "default/pdf/footer.typ" %}

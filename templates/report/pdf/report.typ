#set document(title: {{ document.title | string }}{% if document.author %}, author: {{ document.author | string }}{% endif %})
{% include "pdf/style.typ" %}
{% include "pdf/extra.typ" %}
#set page(footer: [
{% include "pdf/footer.typ" %}
])
{% for part in document.parts %}
{% if not loop.first %}
#pagebreak(weak: true)
{% endif %}
{% set opens = loop.first %}
{% include "pdf/part.typ" %}
{% endfor %}

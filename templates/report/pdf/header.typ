#block(width: 100%, stroke: (bottom: 2pt + accent), inset: (bottom: 0.8em), below: 1.2em, grid(
  columns: (1fr, auto),
  [
    #block(below: 0.9em, text(fill: accent, weight: "semibold")[{{ document.genre }}])
    #show title: set text(size: 0.95em)
    #show title: set block(above: 0em, below: 0.55em)
    #title[{{ document.title }}]
    #text(fill: faint)[{{ document.byline }}]
  ],
{% if logo %}
  pad(left: 1em, image({{ logo | string }}, height: 0.6in, alt: {{ theme.logo_alt | string }})),
{% endif %}
))

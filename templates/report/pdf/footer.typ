#set text(size: 8.5pt, fill: faint)
{{ document.title | truncate(80) }} #h(1fr) {{ document.stamp }} #h(1.5em) #context [Page #counter(page).display() of #counter(page).final().first()]

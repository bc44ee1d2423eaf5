#heading(level: {{ level + block.level }})[{{ block.text }}]

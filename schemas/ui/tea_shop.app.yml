label: Tea Shop
description: Wholesale tea, from the order to the project.
icon: coffee
color: '#2f7d5b'
homepage: /overview

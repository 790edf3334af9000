- id: alarm-clock
  sku: BLK-01
  name: Alarm Clock Breakfast
  description: A **strong**, malty black tea that takes milk well.
  category: black
  price: 24
  cost: 11
  stock: 140
  brewing: { celsius: 100, minutes: 4 }
  taste: [0.9, 0.3, 0.1, 0.2]
- id: campfire
  sku: BLK-02
  name: Campfire Black
  description: Dried over pine wood, and as smoky as it sounds.
  category: black
  price: 31.5
  cost: 17
  stock: 35
  brewing: { celsius: 95, minutes: 4 }
  taste: [0.8, 0.1, 0, 1]
- id: morning-lawn
  sku: GRN-01
  name: Morning Lawn
  description: A fresh, grassy green tea, steamed on the day it is picked.
  category: green
  price: 38
  cost: 21
  stock: 60
  organic: true
  brewing: { celsius: 75, minutes: 2 }
  taste: [0.4, 0.3, 0.2, 0]
- id: jasmine-cloud
  sku: GRN-02
  name: Jasmine Cloud
  description: Green tea scented with jasmine flowers.
  category: green
  price: 42
  cost: 19.5
  stock: 48
  organic: true
  brewing: { celsius: 80, minutes: 3 }
  taste: [0.3, 0.5, 1, 0]
- id: slow-dragon
  sku: OOL-01
  name: Slow Dragon
  description: A roasted oolong with notes of honey. Good for five infusions.
  category: oolong
  price: 56
  cost: 33
  stock: 12
  brewing: { celsius: 90, minutes: 3 }
  taste: [0.6, 0.7, 0.4, 0.4]
- id: pillow
  sku: HRB-01
  name: Pillow Blend
  description: Chamomile and lavender flowers, with no caffeine.
  category: herbal
  price: 18
  cost: 6.5
  stock: 200
  organic: true
  brewing: { celsius: 100, minutes: 5 }
  taste: [0.1, 0.6, 0.9, 0]
- id: cold-nose
  sku: HRB-02
  name: Cold Nose Mint
  description: Three kinds of mint, with no caffeine. Good iced.
  category: herbal
  price: 16
  cost: 5
  stock: 0
  organic: true
  brewing: { celsius: 100, minutes: 5 }
  taste: [0.5, 0.4, 0.1, 0]
- id: glass-pot
  sku: POT-01
  name: Glass Teapot
  description: Holds one litre and has a steel strainer.
  category: teaware
  price: 27.9
  cost: 15
  stock: 25

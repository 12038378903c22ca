duration: 3s
mobility: {trace: disaster.movements, format: disaster-area}
traffic: [{from: 0, to: 1}]

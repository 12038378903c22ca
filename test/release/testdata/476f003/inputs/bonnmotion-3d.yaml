duration: 3s
mobility: {trace: flight.movements, format: bonnmotion-3d, heights: ignore}
traffic: [{from: 0, to: 1}]

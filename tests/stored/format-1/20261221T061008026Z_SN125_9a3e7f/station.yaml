description: Simulated two-port bench, with a simulated operator
limits: sp2-8g5
analyzer:
  simulate: E5071B
  ports: [1, 2]   # two ports: the operator is guided from one connection to the next
  timeout: 10 s
two_port:
  load_match: 36 dB
# True of the simulator. A real bench takes its own from its analyzer's and kit's data sheets.
residuals:
  - {to: 8.5 GHz, directivity: 46 dB, source_match: 40 dB, load_match: 46 dB,
     reflection_tracking: 0.02 dB, transmission_tracking: 0.02 dB, noise: 80 dB, crosstalk: 110 dB}

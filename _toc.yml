format: jb-book
root: book/index
parts:
  - caption: The signal
    numbered: 1
    chapters:
      - file: notebooks/01_the_ecg
  - caption: Toolbox
    chapters:
      - file: notebooks/A_spectra_and_filters
      - file: notebooks/B_time_and_frequency
  - caption: The papers, rebuilt
    numbered: 1
    chapters:
      - file: notebooks/02_finding_beats
      - file: notebooks/03_gaussian_derivative
      - file: notebooks/04_hrv_wavelet_network
      - file: notebooks/05_wavelet_flvq
      - file: notebooks/06_dual_tree_wavelet
      - file: notebooks/07_qrs_geometry_fusion
      - file: notebooks/08_new_patients
  - caption: Findings
    chapters:
      - file: book/scorecard
  - caption: Your turn
    numbered: 1
    chapters:
      - file: notebooks/09_your_own_ecg
      - file: notebooks/10_rhythm
      - file: notebooks/11_learned_filters
  - caption: Your data
    chapters:
      - file: book/methods
      - file: book/browser
  - caption: Teaching
    chapters:
      - file: book/teaching
        sections:
          - glob: course/labs/*
      - file: course/figures
      - file: book/assignments
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/commands
      - file: book/recordings
      - file: book/formats
      - file: book/library
      - file: book/benchmarks
      - file: book/contributing
      - file: book/bibliography

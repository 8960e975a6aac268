from hawkdove.cli import main

main()

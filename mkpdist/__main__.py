from mkpdist.cli.app import main

main()

          env:
            - name: DYNLB_TOKEN
              valueFrom:
                secretKeyRef:
                  name: {name}
                  key: token
